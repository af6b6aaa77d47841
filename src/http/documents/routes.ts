import type { Documents } from "../../documents/index.ts";
import { okSchema } from "../api/schemas.ts";
import { inertFile } from "../inert-file.ts";
import { type Route, route } from "../route.ts";
import { fileTypeOf } from "./file-type.ts";
import { documentListSchema, documentQuerySchema, passagesSchema, savedDocumentSchema } from "./schemas.ts";

const tag = "Documents";

export function documentRoutes(documents: Documents): Route[] {
  return [
    route({
      method: "GET",
      path: "/api/documents",
      tag,
      summary: "List the files of the documents folder",
      access: "user",
      reply: documentListSchema,
      handle: async () => ({ ok: true as const, folder: documents.dir, ...(await documents.list()) }),
    }),
    route({
      method: "GET",
      path: "/api/documents/search",
      tag,
      summary: "Find the passages that rogo_search_docs would give the model",
      access: "user",
      query: documentQuerySchema,
      reply: passagesSchema,
      handle: async ({ query }) => ({ ok: true as const, ...(await documents.search(query.query)) }),
    }),
    route({
      method: "GET",
      // Not under /api/documents, where a file named `search` could not be reached.
      path: "/api/document-files/{name*}",
      tag,
      summary: "Fetch a document's file, as it is stored",
      access: "user",
      produces: ["application/octet-stream", "application/pdf", "text/plain"],
      handle: async ({ param }) => inertFile(await documents.file(param("name")), fileTypeOf(param("name"))),
    }),
    route({
      method: "PUT",
      path: "/api/documents/{name*}",
      tag,
      summary: "Add or replace a document",
      access: "admin",
      rawBody: "application/octet-stream",
      reply: savedDocumentSchema,
      async handle({ request, param }) {
        const name = param("name");
        const announced = Number(request.headers.get("content-length"));
        const size = await documents.save({ name, body: request.body ?? [], size: announced });
        return { ok: true as const, name, size };
      },
    }),
    route({
      method: "DELETE",
      path: "/api/documents/{name*}",
      tag,
      summary: "Delete a document",
      access: "admin",
      reply: okSchema,
      async handle({ param }) {
        await documents.remove(param("name"));
        return { ok: true as const };
      },
    }),
  ];
}
