import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { CATALOG, type HubFile, MODEL_EXTENSION } from "./catalog.ts";

/** A file in the models folder: pulled to `OWNER/REPOSITORY/FILE`, or copied there by hand. */
export interface InstalledModel {
  name: string;
  path: string;
  /** The path within the models folder. */
  location: string;
  size: number;
}

const CHOICE_FILE = "chosen";

export function modelsFolder(dataDir: string): string {
  return join(dataDir, "models");
}

export function pathOfHubFile(dataDir: string, { repository, file }: HubFile): string {
  return join(modelsFolder(dataDir), repository, file);
}

export function withoutExtension(path: string): string {
  return path.toLowerCase().endsWith(MODEL_EXTENSION) ? path.slice(0, -MODEL_EXTENSION.length) : path;
}

/** The catalog's name for a file that it knows, and otherwise the file's own. */
export function shortNameOf(location: string): string {
  const known = CATALOG.find(({ repository, file }) => location === file || location === `${repository}/${file}`);
  return known?.name ?? withoutExtension(basename(location));
}

/** The files whose names end in `suffix`. A folder that is missing or unreadable holds none. */
export function filesInLibrary(dataDir: string, suffix: string): Omit<InstalledModel, "name">[] {
  const folder = modelsFolder(dataDir);
  try {
    return readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((location) => location.toLowerCase().endsWith(suffix))
      .sort()
      .flatMap((location) => {
        const path = join(folder, location);
        const stats = statSync(path, { throwIfNoEntry: false });
        return stats?.isFile() ? [{ path, location, size: stats.size }] : [];
      });
  } catch {
    return [];
  }
}

/** Files that would share a short name go by their locations. */
export function installedModels(dataDir: string): InstalledModel[] {
  const files = filesInLibrary(dataDir, MODEL_EXTENSION);
  const namesakes = Map.groupBy(files, ({ location }) => shortNameOf(location).toLowerCase());
  return files.map((file) => {
    const short = shortNameOf(file.location);
    return {
      ...file,
      name: namesakes.get(short.toLowerCase())?.length === 1 ? short : withoutExtension(file.location),
    };
  });
}

/** By name, location or file name, in any letter case. */
export function findInstalled(dataDir: string, name: string): InstalledModel | undefined {
  const wanted = withoutExtension(name).toLowerCase();
  const models = installedModels(dataDir);
  const matching = (nameOf: (model: InstalledModel) => string): InstalledModel | undefined =>
    models.find((model) => withoutExtension(nameOf(model)).toLowerCase() === wanted);
  return (
    matching((model) => model.name) ??
    matching((model) => model.location) ??
    matching((model) => shortNameOf(model.location)) ??
    matching((model) => basename(model.location))
  );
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
