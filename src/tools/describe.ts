import { isObject } from "../generation/json.ts";
import type { ToolDeclaration } from "../generation/types.ts";
import { alternativesOf, propertiesOf, requiredOf, typesOf } from "./json-schema.ts";

export interface ParameterDescription {
  name: string;
  /** A JSON type in capitals. */
  type: string;
  description: string;
  required: boolean;
}

export interface ToolDescription {
  name: string;
  description: string;
  parameters: ParameterDescription[];
}

/** An entry of `GET /api/tools`. */
export function describeTool({ name, description, parameters: schema }: ToolDeclaration): ToolDescription {
  const required = requiredOf(schema);
  const parameters = [...propertiesOf(schema)].map(([parameter, property]): ParameterDescription => {
    const alternatives = alternativesOf(property, schema);
    const type = alternatives.flatMap(typesOf).find((each) => each !== "null") ?? "string";
    const texts = [property, ...alternatives].filter(isObject).map((each) => each.description);
    return {
      name: parameter,
      type: type.toUpperCase(),
      description: texts.find((text) => typeof text === "string") ?? "",
      required: required.includes(parameter),
    };
  });
  return { name, description, parameters };
}
