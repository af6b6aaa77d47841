import { rmSync } from "node:fs";
import { closestName } from "../../closest-name.ts";
import { inspectModel } from "../../engine/host/inspect.ts";
import { messageOf } from "../../errors.ts";
import { CATALOG } from "../../models/catalog.ts";
import { checkModelFile } from "../../models/check.ts";
import {
  filesNamed,
  findInstalled,
  installedModels,
  readChoice,
  requireChatModel,
  saveChoice,
  strayFiles,
} from "../../models/library.ts";
import { lockDownload, wholePath } from "../../models/partial.ts";
import { formatBytes } from "../../models/progress.ts";
import { resolveModel } from "../../models/resolve.ts";
import { COMMAND } from "../../program.ts";
import { type NativeFiles, prepareNative } from "../../setup/index.ts";
import type { Context } from "../context.ts";
import { CommandError } from "../exit.ts";
import { clientOf } from "../server/connect.ts";
import { findServer } from "../server/record.ts";
import { formatCount, table } from "../terminal/format.ts";

interface Description {
  contextTokens?: number;
  abilities?: string[];
  problem?: string;
}

async function describe(path: string, native: NativeFiles): Promise<Description> {
  const problem = await checkModelFile(path);
  if (problem) return { problem };
  try {
    const facts = await inspectModel(path, native);
    const abilities = [
      ...(facts.embeds ? ["embeddings"] : facts.modalities),
      ...(facts.supportsTools ? ["tools"] : []),
      ...(facts.supportsThinking ? ["thinking"] : []),
      ...(facts.speculativeDecoding ? ["speculative decoding"] : []),
    ];
    return { contextTokens: facts.contextTokens, abilities };
  } catch (error) {
    return { problem: messageOf(error) };
  }
}

/** Undefined if no server is running. */
async function modelOfServer({
  settings: { dataDir },
  signal,
}: Context): Promise<{ name: string; path: string } | undefined> {
  const server = findServer(dataDir);
  const status = server && (await clientOf(dataDir, server).status({ signal }));
  return status && { name: status.model, path: status.modelPath };
}

function notInstalled(name: string, dataDir: string): CommandError {
  const meant = closestName(
    name,
    installedModels(dataDir).map((model) => model.name),
  );
  return new CommandError(
    `Model '${name}' is not installed. ${meant ? `Did you mean ${meant}?` : `See: ${COMMAND} models`}`,
  );
}

export async function listModels(context: Context): Promise<void> {
  const { settings, terminal } = context;
  const native = await prepareNative(settings.dataDir);
  const active = (await modelOfServer(context)) ?? resolveModel(settings.model, settings.dataDir, native.puppet);
  const installed = installedModels(settings.dataDir);
  const outside = installed.some(({ path }) => path === active.path)
    ? []
    : [{ ...active, size: Bun.file(active.path).size }];

  const models: (Description & { name: string; path: string; size: number; active: boolean })[] = [];
  for (const { name, path, size } of [...outside, ...installed]) {
    models.push({ name, path, size, active: path === active.path, ...(await describe(path, native)) });
  }
  for (const { name, path, size } of strayFiles(settings.dataDir)) {
    const problem = path === wholePath(path) ? "Not a model file." : "Partly downloaded. Pull it again to resume.";
    models.push({ name, path, size, active: false, problem });
  }
  const available = CATALOG.map(({ name }) => name).filter((name) => !installed.some((model) => model.name === name));

  const rows = models.map(({ name, size, active, contextTokens, abilities, problem }) => [
    `${active ? "*" : " "} ${name}`,
    formatBytes(size),
    contextTokens ? formatCount(contextTokens) : "-",
    problem ?? abilities?.join(", ") ?? "",
  ]);
  terminal.result({ models, available }, table([["  NAME", "SIZE", "CONTEXT", "ABILITIES"], ...rows]));
  if (available.length > 0) terminal.say(`\n* is in use. To pull: ${available.join(", ")}`, "dim");
}

export async function removeModels(context: Context, names: string[], { force }: { force?: boolean }): Promise<void> {
  const { dataDir } = context.settings;
  const inUse = force ? undefined : await modelOfServer(context);
  const files = names.flatMap((name) => {
    const matches = filesNamed([...installedModels(dataDir), ...strayFiles(dataDir)], name);
    if (matches.length === 0) throw notInstalled(name, dataDir);
    if (new Set(matches.map(({ path }) => wholePath(path))).size > 1) {
      throw new CommandError(`'${name}' could mean ${matches.map(({ location }) => location).join(" or ")}. Name one.`);
    }
    if (matches.some(({ path }) => path === inUse?.path)) {
      throw new CommandError(`The server is running ${inUse?.name}. Switch it to another model, or stop it, first.`);
    }
    return matches;
  });
  for (const { path, location } of files) {
    using _noDownload = lockDownload(dataDir, wholePath(path));
    if (readChoice(dataDir) === location) saveChoice(dataDir, undefined);
    rmSync(path, { force: true });
  }
  const lines = files.map(({ name, size }) => `Removed ${name} (${formatBytes(size)}).`);
  context.terminal.result({ removed: files.map(({ name }) => name) }, lines.join("\n"));
}

export async function useModel({ settings, origins, terminal }: Context, name: string): Promise<void> {
  const { dataDir } = settings;
  const model = findInstalled(dataDir, name);
  if (!model) throw notInstalled(name, dataDir);
  const problem = await checkModelFile(model.path);
  if (problem) throw new CommandError(problem);
  requireChatModel(model);
  const server = findServer(dataDir);
  if (server) {
    terminal.status(`Loading ${model.name}...`);
    await clientOf(dataDir, server).models.use(model.name);
  } else {
    saveChoice(dataDir, model.path);
  }
  terminal.result(
    { name: model.name },
    `${server ? "The server now runs" : "The next start will load"} ${model.name}.`,
  );
  const named = origins.get("model");
  if (named) terminal.warn(`${named.place} names a model, and will win at the next start.`);
}
