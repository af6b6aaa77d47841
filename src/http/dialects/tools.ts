import type { JsonObject, ToolChoice, ToolDeclaration } from "../../generation/types.ts";
import { LIMITS } from "../../limits.ts";
import { fieldError, invalid, quoted } from "./fields.ts";

const TOOL_NAME = /^[\w.:-]+$/;

export interface ToolInput {
  name: string;
  description?: string | null;
  parameters?: JsonObject | null;
  strict?: boolean | null;
  /** Where the request declares it. */
  field: string;
}

/** `names` narrows the choice to some of the tools. */
export interface ChoiceInput {
  mode: "auto" | "none" | "required";
  names?: string[] | null;
  /** It asks for one call, not for one or more. */
  single?: boolean;
  field: string;
}

export interface Toolset {
  tools?: ToolDeclaration[];
  toolChoice?: ToolChoice;
  /** At most one call is sent. */
  singleCall?: boolean;
}

export function boundedSchema(schema: JsonObject, field: string): JsonObject {
  const bytes = Buffer.byteLength(JSON.stringify(schema));
  if (bytes <= LIMITS.schemaBytes) return schema;
  throw fieldError("invalid_schema", field, `has a schema of ${bytes} bytes, and the limit is ${LIMITS.schemaBytes}`);
}

function declare(inputs: ToolInput[]): Map<string, ToolDeclaration> {
  if (inputs.length > LIMITS.tools) {
    throw invalid("tools", `holds ${inputs.length} tools, and the limit is ${LIMITS.tools}`);
  }
  const tools = new Map<string, ToolDeclaration>();
  for (const { name, description, parameters, strict, field } of inputs) {
    if (name.length > LIMITS.nameCharacters || !TOOL_NAME.test(name)) {
      throw invalid(field, `needs a name of 1 to ${LIMITS.nameCharacters} letters, digits and the signs _ - . :`);
    }
    if (tools.has(name)) throw invalid(field, `repeats the name ${quoted(name)}`);
    tools.set(name, {
      name,
      description: description ?? "",
      parameters: { type: "object", properties: {}, ...boundedSchema(parameters ?? {}, field) },
      ...(strict && { strict }),
    });
  }
  return tools;
}

export function toToolset(inputs: ToolInput[], { mode, names, single, field }: ChoiceInput): Toolset {
  const declared = declare(inputs);
  const unknown = names?.find((name) => !declared.has(name));
  if (unknown !== undefined) throw invalid(field, `names ${quoted(unknown)}, which is not among the tools`);
  const tools = [...declared.values()];
  const chosen = new Set(names ?? declared.keys());
  const allowed = tools.filter(({ name }) => chosen.has(name));
  if (mode === "none") return { toolChoice: mode };
  if (mode === "auto") return allowed.length > 0 ? { tools: allowed, toolChoice: mode, singleCall: single } : {};
  if (allowed.length === 0) throw invalid(field, "asks for a tool call, but there is no tool to call");
  // Every tool stays declared, so that the prompt, and with it the cache, is the same whichever is forced.
  return { tools, toolChoice: names ? { oneOf: allowed.map(({ name }) => name) } : "required", singleCall: single };
}
