import { existsSync, statfsSync } from "node:fs";
import { availableParallelism, totalmem } from "node:os";
import { Administrator } from "../../auth/administrator.ts";
import { ApiKeys } from "../../auth/api-keys.ts";
import { messageOf } from "../../errors.ts";
import { pullCommand } from "../../models/advice.ts";
import { catalogModel, DEFAULT_EMBEDDER, DEFAULT_MODEL } from "../../models/catalog.ts";
import { checkModelFile } from "../../models/check.ts";
import { embeddingModels } from "../../models/embedding.ts";
import { requireChatModel } from "../../models/library.ts";
import { formatBytes } from "../../models/progress.ts";
import { resolveModel } from "../../models/resolve.ts";
import { COMMAND } from "../../program.ts";
import { ENGINE_VERSION, type NativeFiles, prepareNative } from "../../setup/index.ts";
import { openStore } from "../../store/index.ts";
import type { Context } from "../context.ts";
import { download, handToServer, offerDownload, warnIfTooLarge } from "../download.ts";
import { CommandError, EXIT, type ExitCode } from "../exit.ts";
import { describeLogin, field } from "../server/greeting.ts";
import { canAsk } from "../terminal/input.ts";

/** The model's name, pulled if need be. */
async function provideModel(context: Context, native: NativeFiles, pull: boolean): Promise<string> {
  const { settings, terminal } = context;
  let { name, path, scripted } = resolveModel(settings.model, settings.dataDir, native.puppet);
  const missing = scripted && settings.model === undefined ? DEFAULT_MODEL : !existsSync(path) && catalogModel(name);
  if (missing && pull) ({ name, path } = await download(context, missing));
  const problem = await checkModelFile(path);
  if (problem) throw new CommandError(problem);
  requireChatModel({ name, path });
  const { size } = Bun.file(path);
  if (missing && pull) await handToServer(context, name);
  else warnIfTooLarge(terminal, name, size);
  terminal.say(field("Model", `${name} (${formatBytes(size)})`));
  return name;
}

/** The embedding model's name. The gateway is of use without one, so it is only offered. */
async function provideEmbedder(context: Context, mayOffer: boolean): Promise<string | undefined> {
  const { settings, terminal, signal } = context;
  const [chosen] = embeddingModels(settings.embeddingModel, settings.dataDir);
  let name = chosen && existsSync(chosen.path) ? chosen.name : undefined;
  const wanted = chosen ? catalogModel(chosen.name) : DEFAULT_EMBEDDER;
  if (name === undefined && wanted && mayOffer && canAsk(terminal)) {
    terminal.note("An embedding model lets documents be searched by meaning, and serves embeddings.");
    name = await offerDownload(context, wanted).catch((error: unknown) => {
      signal.throwIfAborted();
      terminal.warn(messageOf(error));
      return undefined;
    });
  }
  const advice = wanted
    ? `To search by meaning too (${formatBytes(wanted.size)}): ${pullCommand(wanted.name)}`
    : `The embedding model ${chosen?.path} does not exist.`;
  terminal.say(field("Search", name ? `by words, and by meaning with ${name}` : `by words only. ${advice}`));
  return name;
}

/** Safe to run again: it does only what is still missing. */
export async function setup(context: Context, { pull }: { pull: boolean }): Promise<ExitCode> {
  const { settings, origins, terminal, signal } = context;
  const { dataDir, auth } = settings;
  const native = await prepareNative(dataDir);
  using store = openStore(dataDir);
  const { bavail, bsize } = statfsSync(dataDir);
  const machine = `${process.platform} ${process.arch}, ${availableParallelism()} cores, ${formatBytes(totalmem())} of memory`;
  terminal.say("Setting up LiteRTLM Gateway");
  terminal.say(field("Machine", machine));
  terminal.say(field("Library", `LiteRT-LM ${ENGINE_VERSION}`));
  terminal.say(field("Data", `${dataDir} (${formatBytes(bavail * bsize)} free)`));

  // The credentials are of use even without a model, so a failed download does not keep them back.
  const { model, error } = await provideModel(context, native, pull).then(
    (name) => ({ model: name, error: undefined }),
    (cause: unknown) => ({ model: undefined, error: messageOf(cause) }),
  );
  signal.throwIfAborted();
  const embeddingModel = await provideEmbedder(context, pull && !error);
  signal.throwIfAborted();

  const password = await new Administrator(store).ensurePassword(auth.password);
  terminal.say(describeLogin(auth.username, password, origins.get("auth.password")));
  const keys = new ApiKeys(store);
  const key = keys.list().some(({ active }) => active) ? undefined : keys.create({ name: "setup" }).key;
  terminal.say(field("API key", key ?? `made before (for another: ${COMMAND} key create NAME)`));

  const next = `\nReady. Talk to it with "${COMMAND} chat", or serve it with "${COMMAND} start".`;
  terminal.result(
    { ok: !error, model, embeddingModel, error, dataDir, username: auth.username, password, key },
    error ? "" : next,
  );
  if (error) terminal.fail(`${error}\n  Run "${COMMAND} setup" again once that is mended.`);
  return error ? EXIT.failed : EXIT.ok;
}
