import { statSync } from "node:fs";
import { CATALOG, catalogModel } from "../../models/catalog.ts";
import { isEmbeddingFile } from "../../models/file/sections.ts";
import { installedModels, referenceOf, strayFiles } from "../../models/library.ts";
import { estimateMemory } from "../../models/needs.ts";
import { wholePath } from "../../models/partial.ts";
import type { ModelSource } from "../../models/resolve.ts";
import type { ModelEntry } from "./schemas.ts";

/** `first` is the model that the server started with, which may lie outside the models folder. */
export function listModels(dataDir: string, first: ModelSource, active: ModelSource): ModelEntry[] {
  const installed = installedModels(dataDir);
  const entries = new Map<string, ModelEntry>();
  const add = (name: string, path?: string, more?: Partial<ModelEntry>): void => {
    const known = catalogModel(name);
    const size = path ? statSync(path, { throwIfNoEntry: false })?.size : undefined;
    const bytes = size ?? known?.size;
    const isActive = path === active.path;
    if (entries.has(name) || (bytes === undefined && !isActive && !more)) return;
    entries.set(name, {
      ...{ name, installed: size !== undefined, active: isActive, size, gated: known?.gated },
      downloadSize: size === undefined ? bytes : undefined,
      memory: bytes === undefined || (isActive && active.scripted) ? undefined : estimateMemory(bytes),
      embeds: (path && size !== undefined ? isEmbeddingFile(path) : known?.embeds) || undefined,
      deletable: (!isActive && installed.some((model) => model.path === path)) || undefined,
      ...more,
    });
  };
  for (const { name, path } of first.scripted ? [active] : [active, first]) add(name, path);
  for (const { name, path } of installed) if (path !== active.path) add(name, path);
  for (const file of strayFiles(dataDir).filter(({ path }) => path !== wholePath(path))) {
    const source = referenceOf(file);
    add(file.name, undefined, {
      partialSize: file.size,
      source: source === file.name ? undefined : source,
      deletable: true,
    });
  }
  for (const { name } of CATALOG) add(name);
  return [...entries.values()].sort((a, b) => Number(b.installed) - Number(a.installed));
}
