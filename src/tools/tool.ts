import type { z } from "zod";
import type { JsonObject, Source, ToolDeclaration } from "../generation/types.ts";
import type { Offered } from "../media/attachment.ts";

/** What a tool gives besides its text. */
export interface Extras {
  /** Shows the model a picture or a sound, after the text. */
  attach?(offered: Offered): void;
  /** Names the passages of documents that the text holds. */
  cite?(sources: Source[]): void;
}

export interface ToolContext extends Extras {
  /** Aborts when the turn is cancelled, or the tool's time is up. */
  signal: AbortSignal;
}

/** A tool as the registry holds it. What `run` throws reaches the model as `Error: ` and the message. */
export interface Tool extends ToolDeclaration {
  /** `exact` is `args` with its numbers as they were written, for passing on as JSON or as text. */
  run(args: JsonObject, context: ToolContext, exact?: JsonObject): Promise<string>;
}

export interface ToolDefinition<Schema extends z.ZodObject> {
  name: string;
  description: string;
  parameters: Schema;
  run(args: z.output<Schema>, context: ToolContext): string | Promise<string>;
}
