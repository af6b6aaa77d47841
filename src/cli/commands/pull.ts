import { shellWord } from "../../command.ts";
import { messageOf } from "../../errors.ts";
import { DEFAULT_MODEL, MODEL_EXTENSION } from "../../models/catalog.ts";
import { checkModelFile } from "../../models/check.ts";
import { isEmbeddingFile } from "../../models/file/sections.ts";
import { hasModelExtension } from "../../models/library.ts";
import { formatBytes } from "../../models/progress.ts";
import { resolveModel } from "../../models/resolve.ts";
import { COMMAND } from "../../program.ts";
import type { Context } from "../context.ts";
import { download, handToServer, readReference } from "../download.ts";
import { findServer } from "../server/record.ts";

export async function pull(context: Context, name = DEFAULT_MODEL.name, file?: string): Promise<void> {
  const { settings, terminal } = context;
  const pulled = await download(context, readReference(file === undefined ? name : `${name}/${file}`));
  const verb = pulled.downloaded ? "Pulled" : "Already have";
  terminal.result(pulled, `${verb} ${pulled.name} (${formatBytes(pulled.size)}), verified: ${pulled.path}`);

  const isModel = hasModelExtension(pulled.path);
  const problem = isModel
    ? await checkModelFile(pulled.path)
    : `It is not a ${MODEL_EXTENSION} file, so it cannot be run.`;
  if (problem) return terminal.warn(problem);
  if (isEmbeddingFile(pulled.path))
    return terminal.say("It serves embeddings, and lets documents be searched by meaning.");
  const switched = await handToServer(context, pulled.name).catch((error: unknown) => {
    terminal.warn(`The running server could not switch to it. ${messageOf(error)}`);
  });
  if (switched) return terminal.say("The running server now uses it.");
  const isNext =
    !findServer(settings.dataDir) && resolveModel(settings.model, settings.dataDir, "").path === pulled.path;
  terminal.say(isNext ? `Try it: ${COMMAND} chat` : `To use it: ${COMMAND} models use ${shellWord(pulled.name)}`);
}
