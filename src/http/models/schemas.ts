import { z } from "zod";
import { ok } from "../api/schemas.ts";

export const modelEntrySchema = z.object({
  name: z.string(),
  installed: z.boolean(),
  active: z.boolean(),
  size: z.number().optional().describe("In bytes, if installed"),
  downloadSize: z.number().optional().describe("In bytes, if it is not installed and the catalogue knows it"),
  partialSize: z.number().optional().describe("The bytes that an unfinished download has left"),
  memory: z.number().optional().describe("The bytes of memory that it needs: an estimate from its size"),
  source: z.string().optional().describe("What a pull must be given, if that is not its name"),
  deletable: z.boolean().optional().describe("It has files in the models folder, and is not the default"),
  embeds: z.boolean().optional().describe("It serves embeddings and search by meaning, and cannot chat"),
  gated: z.boolean().optional().describe("Its licence must be accepted on Hugging Face, and HF_TOKEN set"),
});

export const pullSchema = z.object({
  name: z.string(),
  state: z.enum(["running", "done", "failed"]),
  receivedBytes: z.number(),
  totalBytes: z.number().describe("0 until the hub has said"),
  secondsLeft: z.number().nullable(),
  resumesAt: z.number().optional().describe("While the hub makes it wait: when it will go on"),
  error: z.string().optional(),
});

export const modelNameSchema = z.object({ name: z.string().trim().min(1).max(500) });

export const modelsReplySchema = ok({
  models: z.array(modelEntrySchema),
  pull: pullSchema.nullable(),
  machineMemory: z.number().describe("In bytes: the machine's, or its container's"),
});
export const pullReplySchema = ok({ pull: pullSchema.nullable() });
export const useReplySchema = ok({ name: z.string() });
export const deleteReplySchema = ok({ name: z.string(), size: z.number().describe("The bytes of its files") });

export type ModelEntry = z.output<typeof modelEntrySchema>;
export type Pull = z.output<typeof pullSchema>;
export type ModelsReply = z.output<typeof modelsReplySchema>;
