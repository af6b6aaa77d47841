import { z } from "zod";
import type { Documents } from "../documents/index.ts";
import { DOCUMENT_LIMITS } from "../documents/limits.ts";
import { listingText, passagesText } from "../documents/results.ts";
import { defineTool } from "./define.ts";
import type { Tool } from "./tool.ts";

/** Bounds are refinements, so that they stay out of the declaration, where each token costs prefill. */
const upTo = (length: number): z.ZodString =>
  z.string().refine((text) => text.length <= length, `must be at most ${length} characters`);

export function documentTools(documents: Documents): Tool[] {
  const query = upTo(DOCUMENT_LIMITS.queryCharacters);
  return [
    defineTool({
      name: "rogo_list_docs",
      description: "Lists the company's documents, with each one's size and last change.",
      parameters: z.object({}),
      run: async () => listingText(await documents.list(), documents.budgetCharacters),
    }),
    defineTool({
      name: "rogo_read_doc",
      description: "Reads one company document. A long one comes a page at a time.",
      parameters: z.object({
        filename: upTo(DOCUMENT_LIMITS.nameBytes).describe("The document's name, as listed"),
        query: query.optional().describe("Words to look for, to get only the best passages"),
        offset: z.number().int().min(0).optional().describe("The character to start from"),
      }),
      async run({ filename, ...part }, context) {
        const { text, sources } = await documents.read({ name: filename, ...part });
        context.cite?.(sources);
        return text;
      },
    }),
    defineTool({
      name: "rogo_search_docs",
      description:
        "Answers any question about the company: its rules, pay, leave, limits, prices and products. It searches all its documents.",
      parameters: z.object({ query: query.describe("The question") }),
      async run(args, context) {
        const found = await documents.search(args.query);
        context.cite?.(found.passages);
        return passagesText(found);
      },
    }),
  ];
}
