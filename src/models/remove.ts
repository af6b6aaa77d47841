import { rmSync } from "node:fs";
import { GatewayError } from "../errors.ts";
import { filesNamed, type InstalledModel, installedModels, readChoice, saveChoice, strayFiles } from "./library.ts";
import { lockDownload, wholePath } from "./partial.ts";

/** The file of that name, with any unfinished download of it. It guesses at no other name. */
export function filesToRemove(dataDir: string, name: string, inUse?: { name: string; path: string }): InstalledModel[] {
  const files = filesNamed([...installedModels(dataDir), ...strayFiles(dataDir)], name);
  if (files.length === 0) throw new GatewayError("not_found", `Model '${name}' is not installed.`, { field: "name" });
  if (new Set(files.map(({ path }) => wholePath(path))).size > 1) {
    const choices = files.map(({ location }) => location).join(" or ");
    throw new GatewayError("invalid_request", `'${name}' could mean ${choices}. Name one.`, { field: "name" });
  }
  if (files.some(({ path }) => path === inUse?.path)) {
    const advice = "Switch it to another model, or stop it, first.";
    throw new GatewayError("conflict", `The server is running ${inUse?.name}. ${advice}`);
  }
  return files;
}

export function removeFiles(dataDir: string, files: InstalledModel[]): void {
  for (const { path, location } of files) {
    using _noDownload = lockDownload(dataDir, wholePath(path));
    if (readChoice(dataDir) === location) saveChoice(dataDir, undefined);
    rmSync(path, { force: true });
  }
}
