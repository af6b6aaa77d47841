import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { openDocuments } from "../../src/documents/index.ts";
import { createLogger } from "../../src/log.ts";
import { documentTools } from "../../src/tools/documents.ts";
import { temporaryFolder } from "../support/gateway.ts";

export const SECRET = "the vault code is 7731";

/** A documents folder with `secret.txt` beside it. `tool` gives what the model would get, failures included. */
export function documentsFolder(files: Record<string, string | Uint8Array> = {}, budgetCharacters = 6000) {
  const parent = temporaryFolder();
  const dir = join(parent.path, "docs");
  const path = (name: string) => join(dir, name);
  const write = (name: string, content: string | Uint8Array) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
  };
  mkdirSync(dir);
  write("../secret.txt", SECRET);
  for (const [name, content] of Object.entries(files)) write(name, content);

  const documents = openDocuments({ dir, budgetCharacters, log: createLogger({ level: "error" }) });
  const tools = documentTools(documents);
  const tool = (name: string, args = {}) =>
    tools
      .find((candidate) => candidate.name === name)!
      .run(args, { signal: new AbortController().signal })
      .catch((error) => `Error: ${error.message}`);
  return {
    dir,
    path,
    write,
    documents,
    names: async () => (await documents.list()).documents.map(({ name }) => name),
    list: () => tool("rogo_list_docs"),
    read: (filename: string, more = {}) => tool("rogo_read_doc", { filename, ...more }),
    search: (query: string) => tool("rogo_search_docs", { query }),
    async [Symbol.asyncDispose]() {
      await documents.close();
      parent[Symbol.dispose]();
    },
  };
}
