import { closestName } from "../closest-name.ts";
import { GatewayError } from "../errors.ts";

export const MODEL_EXTENSION = ".litertlm";
/** The name of the built-in scripted model. */
export const SCRIPTED_MODEL = "puppet";

/** A file on the Hugging Face hub. `file` may hold slashes. */
export interface HubFile {
  repository: string;
  file: string;
}

/** Without a file, it means the only model in the repository. */
export type HubReference = Pick<HubFile, "repository"> & Partial<HubFile>;

export interface CatalogModel extends HubFile {
  name: string;
  title: string;
  /** In bytes, as last published. A pull goes by the size that the hub gives. */
  size: number;
  /** Its licence must be accepted on the hub before it can be downloaded. */
  gated: boolean;
  /** It turns text into vectors, and cannot chat. */
  embeds?: boolean;
}

export const DEFAULT_MODEL: CatalogModel = {
  name: "gemma-4-e2b",
  title: "Gemma 4 E2B",
  size: 2_588_147_712,
  repository: "litert-community/gemma-4-E2B-it-litert-lm",
  file: "gemma-4-E2B-it.litertlm",
  gated: false,
};

export const DEFAULT_EMBEDDER: CatalogModel = {
  name: "embeddinggemma-2-text-270m",
  title: "EmbeddingGemma 2",
  size: 164_626_432,
  repository: "litert-community/embeddinggemma-2-text-270m-litert-lm",
  file: "embeddinggemma-2-text-270m.litertlm",
  gated: false,
  embeds: true,
};

export const CATALOG: readonly CatalogModel[] = [
  DEFAULT_MODEL,
  {
    name: "gemma-4-e4b",
    title: "Gemma 4 E4B",
    size: 3_659_530_240,
    repository: "litert-community/gemma-4-E4B-it-litert-lm",
    file: "gemma-4-E4B-it.litertlm",
    gated: false,
  },
  {
    name: "gemma3-1b",
    title: "Gemma 3 1B",
    size: 584_417_280,
    repository: "litert-community/Gemma3-1B-IT",
    file: "gemma3-1b-it-int4.litertlm",
    gated: true,
  },
  DEFAULT_EMBEDDER,
];

export function catalogModel(name: string): CatalogModel | undefined {
  return CATALOG.find((model) => model.name === withoutTag(name).toLowerCase());
}

/** Each part becomes a folder or file name on disk, so none may be `..` or hidden. */
const SAFE_PART = /^[\p{L}\p{N}_][\p{L}\p{N}_.+()@,= -]{0,199}$/u;

export function isSafePath(path: string): boolean {
  return path.split("/").every((part) => SAFE_PART.test(part));
}

/** A short name, `OWNER/REPOSITORY[/FILE]` (also with `:` before the file), or the address of either's page on the hub. */
export function parseHubReference(reference: string): HubReference {
  const known = catalogModel(reference);
  if (known) return known;
  const path = reference
    .replace(/^(https:\/\/)?(huggingface|hf)\.co\//i, "")
    .replace(/\?.*$/, "")
    .replace(/^([^/]+\/[^/:]+)(\/tree\/main)?\/?$/, "$1")
    .replace(/^([^/]+\/[^/:]+)(:|\/(blob|resolve)\/main\/)/, "$1/");
  const parts = path.split("/");
  if (parts.length < 2 || !isSafePath(path)) {
    const names = CATALOG.map(({ name }) => name);
    const meant = closestName(reference, names);
    const advice = meant
      ? `Did you mean ${meant}?`
      : `Give one of ${names.join(", ")}, or OWNER/REPOSITORY on Hugging Face.`;
    throw new GatewayError("invalid_request", `'${reference}' names no model. ${advice}`, { field: "name" });
  }
  return { repository: parts.slice(0, 2).join("/"), file: parts.slice(2).join("/") || undefined };
}

/** Ollama's users write `:latest` after a name. */
export function withoutTag(name: string): string {
  return name.replace(/:latest$/, "");
}
