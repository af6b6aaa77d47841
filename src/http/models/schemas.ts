import { z } from "zod";
import { ok } from "../api/schemas.ts";

export const modelEntrySchema = z.object({
  name: z.string(),
  installed: z.boolean(),
  active: z.boolean(),
  size: z.number().optional().describe("In bytes, if installed"),
  embeds: z.boolean().optional().describe("It serves embeddings and search by meaning, and cannot chat"),
  gated: z.boolean().optional().describe("Its licence must be accepted on Hugging Face, and HF_TOKEN set"),
});

export const pullSchema = z.object({
  name: z.string(),
  state: z.enum(["running", "done", "failed"]),
  receivedBytes: z.number(),
  totalBytes: z.number().describe("0 until the hub has said"),
  secondsLeft: z.number().nullable(),
  error: z.string().optional(),
});

export const modelNameSchema = z.object({ name: z.string().trim().min(1).max(500) });

export const modelsReplySchema = ok({
  models: z.array(modelEntrySchema),
  pull: pullSchema.nullable(),
});
export const pullReplySchema = ok({ pull: pullSchema.nullable() });
export const useReplySchema = ok({ name: z.string() });

export type ModelEntry = z.output<typeof modelEntrySchema>;
export type Pull = z.output<typeof pullSchema>;
export type ModelsReply = z.output<typeof modelsReplySchema>;
