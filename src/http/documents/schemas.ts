import { z } from "zod";
import { DOCUMENT_LIMITS } from "../../documents/limits.ts";
import { ok } from "../api/schemas.ts";

const name = z.string().describe("The path in the documents folder, with / between its parts");
const size = z.number().describe("In bytes");
const notice = z.string().optional().describe("Says what was left out, if anything was");

export const documentSchema = z.object({
  name,
  size,
  modifiedAt: z.number().describe("Milliseconds since the epoch"),
  readable: z.boolean().describe("False for a binary file, and for one that was found to have no text to give"),
});
const embedding = z
  .object({
    state: z.enum(["absent", "working", "ready", "failed"]),
    model: z.string().describe("The embedding model in use. If there is none, the one to pull"),
    passages: z.number(),
    embedded: z.number().describe("How many of the passages can be found by their meaning"),
    error: z.string().optional(),
  })
  .describe("How far search by meaning has come");
export const documentListSchema = ok({ folder: z.string(), documents: z.array(documentSchema), notice, embedding });

export const documentQuerySchema = z.object({ query: z.string().max(DOCUMENT_LIMITS.queryCharacters) });
export const passageSchema = z.object({
  name,
  text: z.string(),
  page: z.number().optional().describe("The page or slide, from 1, where the file has them"),
  sheet: z.string().optional(),
});
const hint = z.string().optional().describe("For people: why the search went by words alone, wholly or in part");
export const passagesSchema = ok({ passages: z.array(passageSchema), notice, hint });

export const savedDocumentSchema = ok({ name, size });

export type DocumentEntry = z.output<typeof documentSchema>;
export type DocumentList = z.output<typeof documentListSchema>;
export type Passage = z.output<typeof passageSchema>;
export type Passages = z.output<typeof passagesSchema>;
