// Which embedding models there are, and how each wants its texts.
import { basename } from "node:path";
import { DEFAULT_EMBEDDER } from "./catalog.ts";
import { isEmbeddingFile } from "./file/sections.ts";
import { installedModels } from "./library.ts";
import { type ModelSource, resolveModel } from "./resolve.ts";

/** What a text is embedded for. */
export type Purpose = { kind: "query"; task?: string } | { kind: "document"; title?: string | null };

/** The one that `setting` names comes first, even if its file is gone, and then the catalogue's. */
export function embeddingModels(setting: string | undefined, dataDir: string): ModelSource[] {
  const named = setting === undefined ? [] : [resolveModel(setting, dataDir, "")];
  const installed = installedModels(dataDir)
    .filter(({ path }) => path !== named[0]?.path && isEmbeddingFile(path))
    .sort((a, b) => Number(b.name === DEFAULT_EMBEDDER.name) - Number(a.name === DEFAULT_EMBEDDER.name));
  return [...named, ...installed.map(({ name, path }) => ({ name, path, scripted: false }))];
}

/** EmbeddingGemma was trained with these before each text. A file does not say so, so it is known by its name. */
export function withPrefix({ path }: Pick<ModelSource, "path">, text: string, purpose: Purpose | undefined): string {
  if (!purpose || !/^embedding-?gemma/i.test(basename(path))) return text;
  return purpose.kind === "query"
    ? `task: ${purpose.task ?? "search result"} | query: ${text}`
    : `title: ${purpose.title || "none"} | text: ${text}`;
}
