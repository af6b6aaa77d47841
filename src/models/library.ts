import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { GatewayError } from "../errors.ts";
import { CATALOG, type HubFile, MODEL_EXTENSION, withoutTag } from "./catalog.ts";
import { isEmbeddingFile } from "./file/sections.ts";
import { wholePath } from "./partial.ts";

/** A file in the models folder: pulled to `OWNER/REPOSITORY/FILE`, or copied there by hand. */
export interface InstalledModel {
  name: string;
  path: string;
  /** The path within the models folder. */
  location: string;
  size: number;
}

const CHOICE_FILE = ".chosen";

export function modelsFolder(dataDir: string): string {
  return join(dataDir, "models");
}

export function pathOfHubFile(dataDir: string, { repository, file }: HubFile): string {
  return join(modelsFolder(dataDir), repository, file);
}

function withoutExtension(path: string): string {
  return hasModelExtension(path) ? path.slice(0, -MODEL_EXTENSION.length) : path;
}

/** The catalog's name for a file that it knows, and otherwise the file's own. */
export function shortNameOf(location: string): string {
  const known = CATALOG.find(({ repository, file }) => location === file || location === `${repository}/${file}`);
  return known?.name ?? withoutExtension(basename(location));
}

/** A folder that is missing or unreadable holds none. */
function filesInLibrary(dataDir: string): InstalledModel[] {
  const folder = modelsFolder(dataDir);
  try {
    return readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((location) => !basename(location).startsWith("."))
      .sort()
      .flatMap((location) => {
        const path = join(folder, location);
        const stats = statSync(path, { throwIfNoEntry: false });
        return stats?.isFile() ? [{ name: shortNameOf(wholePath(location)), path, location, size: stats.size }] : [];
      });
  } catch {
    return [];
  }
}

export function hasModelExtension(path: string): boolean {
  return path.toLowerCase().endsWith(MODEL_EXTENSION);
}

/** Files that would share a short name go by their locations. */
export function installedModels(dataDir: string): InstalledModel[] {
  const files = filesInLibrary(dataDir).filter(({ path }) => hasModelExtension(path));
  const namesakes = Map.groupBy(files, ({ name }) => name.toLowerCase());
  return files.map((file) =>
    namesakes.get(file.name.toLowerCase())?.length === 1 ? file : { ...file, name: withoutExtension(file.location) },
  );
}

export function installedChatModels(dataDir: string): InstalledModel[] {
  return installedModels(dataDir).filter(({ path }) => !isEmbeddingFile(path));
}

/** Unfinished downloads, and files of other kinds. */
export function strayFiles(dataDir: string): InstalledModel[] {
  return filesInLibrary(dataDir).filter(({ path }) => !hasModelExtension(path));
}

/** What a pull must be given to fetch the file again. Undefined for one that was copied here by hand. */
export function referenceOf({ location }: Pick<InstalledModel, "location">): string | undefined {
  const whole = wholePath(location);
  const known = CATALOG.find(({ repository, file }) => whole === `${repository}/${file}`);
  return known?.name ?? (whole.split("/").length > 2 ? whole : undefined);
}

function sameName(a: string, b: string): boolean {
  return withoutExtension(a).toLowerCase() === withoutExtension(b).toLowerCase();
}

/** The files that have this name, or failing that this location or file name, in any letter case. */
export function filesNamed(files: InstalledModel[], written: string): InstalledModel[] {
  const name = withoutTag(written);
  const exact = files.filter((file) => sameName(file.name, name));
  const aliasesOf = (location: string): string[] => [location, shortNameOf(location), basename(location)];
  if (exact.length > 0) return exact;
  return files.filter(({ location }) => aliasesOf(wholePath(location)).some((alias) => sameName(alias, name)));
}

export function findInstalled(dataDir: string, name: string): InstalledModel | undefined {
  return filesNamed(installedModels(dataDir), name)[0];
}

/** Throws if the file cannot be the model that chats. */
export function requireChatModel({ name, path }: Pick<InstalledModel, "name" | "path">): void {
  if (!isEmbeddingFile(path)) return;
  const message = `${name} is an embedding model, and cannot chat. It serves embeddings and search once it is installed.`;
  throw new GatewayError("invalid_request", message, { field: "name" });
}

/** The location of the model that was last switched to. */
export function readChoice(dataDir: string): string | undefined {
  try {
    return readFileSync(join(modelsFolder(dataDir), CHOICE_FILE), "utf8").trim() || undefined;
  } catch {
    return undefined;
  }
}

/** Without a path, the choice is forgotten. */
export function saveChoice(dataDir: string, modelPath: string | undefined): void {
  const folder = modelsFolder(dataDir);
  const file = join(folder, CHOICE_FILE);
  if (modelPath === undefined) {
    rmSync(file, { force: true });
    return;
  }
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${file}.new`, `${relative(folder, modelPath)}\n`, { flush: true });
  renameSync(`${file}.new`, file);
}
