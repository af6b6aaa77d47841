import { z } from "zod";
import type { ToolDeclaration } from "../generation/types.ts";
import { parseArguments } from "./arguments.ts";
import type { Tool, ToolDefinition } from "./tool.ts";

/** Makes a tool whose zod schema both declares its parameters to the model and checks each call. */
export function defineTool<Schema extends z.ZodObject>(definition: ToolDefinition<Schema>): Tool {
  const { $schema: _dialect, ...parameters } = z.toJSONSchema(definition.parameters, {
    io: "input",
    // Zod bounds every integer by the safe range, which tells the model nothing and costs it tokens.
    override: ({ jsonSchema }) => {
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
    },
  });
  const declaration: ToolDeclaration = { name: definition.name, description: definition.description, parameters };
  return {
    ...declaration,
    run: async (args, context, exact = args) =>
      definition.run(await parseArguments(declaration, definition.parameters, exact), context),
  };
}
