import { existsSync } from "node:fs";
import { basename, isAbsolute, join, resolve } from "node:path";
import { catalogModel, DEFAULT_MODEL, MODEL_EXTENSION, SCRIPTED_MODEL } from "./catalog.ts";
import { isEmbeddingFile } from "./file/sections.ts";
import { findInstalled, installedChatModels, modelsFolder, pathOfHubFile, readChoice, shortNameOf } from "./library.ts";

/** A model to load. The file may not exist: that is a failure to load, with its cause. */
export interface ModelSource {
  name: string;
  /** Empty for one that only workers have. */
  path: string;
  /** The built-in scripted model. */
  scripted: boolean;
}

export function scriptedSource(puppetPath: string): ModelSource {
  return { name: SCRIPTED_MODEL, path: puppetPath, scripted: true };
}

function fileSource(path: string, name = shortNameOf(basename(path))): ModelSource {
  return { name, path, scripted: false };
}

/** Whether a value of the `model` setting, seen from `folder`, is a file's path rather than a model's name. */
export function isModelPath(model: string, dataDir: string, folder: string): boolean {
  if (isAbsolute(model) || /^(\.\.?|~)\//.test(model)) return true;
  if (model === SCRIPTED_MODEL || catalogModel(model)) return false;
  const pathLike = model.includes("/") || /\.(litertlm|gguf|task|bin)$/i.test(model);
  const exists = existsSync(resolve(folder, model));
  return findInstalled(dataDir, model) ? pathLike && exists : pathLike || exists;
}

function namedSource(model: string, dataDir: string, puppetPath: string): ModelSource {
  if (isModelPath(model, dataDir, ".")) {
    return resolve(model) === puppetPath ? scriptedSource(puppetPath) : fileSource(resolve(model));
  }
  const installed = findInstalled(dataDir, model);
  if (installed) return fileSource(installed.path, installed.name);
  if (model === SCRIPTED_MODEL) return scriptedSource(puppetPath);
  const known = catalogModel(model);
  if (known) return fileSource(pathOfHubFile(dataDir, known), known.name);
  return fileSource(join(modelsFolder(dataDir), model + MODEL_EXTENSION), model);
}

/**
 * The model to load: the one named, else the one last switched to, else the default or any other that is installed,
 * else the scripted one. A named or chosen model is returned even if its file is gone, so that the load fails aloud.
 */
export function resolveModel(model: string | undefined, dataDir: string, puppetPath: string): ModelSource {
  if (model !== undefined) return namedSource(model, dataDir, puppetPath);
  const installed = installedChatModels(dataDir);
  const choice = readChoice(dataDir);
  if (choice !== undefined && !isEmbeddingFile(join(modelsFolder(dataDir), choice))) {
    const name = installed.find(({ location }) => location === choice)?.name ?? shortNameOf(choice);
    return fileSource(join(modelsFolder(dataDir), choice), name);
  }
  const best = installed.find(({ name }) => name === DEFAULT_MODEL.name) ?? installed[0];
  return best ? fileSource(best.path, best.name) : scriptedSource(puppetPath);
}
