import { existsSync } from "node:fs";
import { join } from "node:path";
import { pruneWeightCaches } from "../../engine/host/weight-cache.ts";
import { adviceForAbsent, pullCommand } from "../../models/advice.ts";
import { CATALOG, type CatalogModel, catalogModel } from "../../models/catalog.ts";
import { checkModelFile } from "../../models/check.ts";
import {
  findInstalled,
  installedModels,
  referenceOf,
  requireChatModel,
  saveChoice,
  strayFiles,
} from "../../models/library.ts";
import { estimateMemory } from "../../models/needs.ts";
import { wholePath } from "../../models/partial.ts";
import { formatBytes } from "../../models/progress.ts";
import { filesToRemove, removeFiles } from "../../models/remove.ts";
import { resolveModel } from "../../models/resolve.ts";
import { COMMAND } from "../../program.ts";
import { prepareNative } from "../../setup/index.ts";
import type { Context } from "../context.ts";
import { describeAbilities, describeFile, type FileDescription } from "../describe-file.ts";
import { CommandError } from "../exit.ts";
import { clientOf } from "../server/connect.ts";
import { field } from "../server/greeting.ts";
import { findServer } from "../server/record.ts";
import { formatCount, table } from "../terminal/format.ts";

type Listed = FileDescription & { name: string; path: string; size: number; active: boolean; memory?: number };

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
  const installed = installedModels(dataDir).map((model) => model.name);
  return new CommandError(`Model '${name}' is not installed. ${adviceForAbsent(name, installed)}`);
}

function describeOffer({ embeds, gated }: CatalogModel): string {
  return embeds ? describeAbilities({ embeds }) : `chat${gated ? "; needs its licence accepted, and HF_TOKEN" : ""}`;
}

export async function listModels(context: Context): Promise<void> {
  const { settings, terminal } = context;
  const native = await prepareNative(settings.dataDir);
  const active = (await modelOfServer(context)) ?? resolveModel(settings.model, settings.dataDir, native.puppet);
  const installed = installedModels(settings.dataDir);
  const outside = installed.some(({ path }) => path === active.path)
    ? []
    : [{ ...active, size: Bun.file(active.path).size }];

  const models: Listed[] = [];
  for (const { name, path, size } of [...outside, ...installed]) {
    const description = await describeFile(path, native);
    const memory = description.problem ? undefined : estimateMemory(size);
    models.push({ name, path, size, memory, active: path === active.path, ...description });
  }
  for (const file of strayFiles(settings.dataDir)) {
    const { name, path, size } = file;
    const isPartial = path !== wholePath(path);
    const problem = isPartial
      ? `Partly downloaded. To go on: ${pullCommand(referenceOf(file) ?? name)}`
      : "Not a model file.";
    models.push({ name, path, size, active: false, problem });
  }
  const offers = CATALOG.filter(({ name }) => !installed.some((model) => model.name === name));

  const rows = models.map((model) => [
    `${model.active ? "*" : " "} ${model.name}`,
    formatBytes(model.size),
    model.memory ? `~${formatBytes(model.memory)}` : "-",
    model.contextTokens ? formatCount(model.contextTokens) : "-",
    describeAbilities(model),
  ]);
  const offerRows = offers.map((model) => [
    `  ${model.name}`,
    formatBytes(model.size),
    `~${formatBytes(estimateMemory(model.size))}`,
    describeOffer(model),
  ]);
  terminal.result(
    {
      models,
      available: offers.map(({ name }) => name),
      downloads: offers.map(({ name, size, gated, embeds }) => ({
        name,
        size,
        memory: estimateMemory(size),
        gated,
        embeds,
      })),
    },
    table([["  NAME", "SIZE", "MEMORY", "CONTEXT", "ABILITIES"], ...rows]),
  );
  if (offers.length > 0) terminal.say(`\n${table([["  TO DOWNLOAD", "SIZE", "MEMORY", "FOR"], ...offerRows])}`);
  terminal.say("\n* is in use. Memory is an estimate.", "dim");
  if (offers.length > 0) terminal.say(`To download one: ${COMMAND} pull NAME`, "dim");
}

function showOffer({ terminal }: Context, model: CatalogModel): void {
  const { name, size, repository, file, gated, embeds } = model;
  const [memory, source] = [estimateMemory(size), `${repository}/${file}`];
  const lines = [
    `${name}, not installed`,
    field("Source", source),
    field("Size", formatBytes(size)),
    field("Memory", `an estimated ${formatBytes(memory)}`),
    field("For", describeOffer(model)),
    `To download it: ${pullCommand(name)}`,
  ];
  terminal.result({ name, installed: false, source, size, memory, gated, embeds }, lines.join("\n"));
}

/** Without a name, the model that is in use. */
export async function showModel(context: Context, asked: string | undefined): Promise<void> {
  const { settings, terminal } = context;
  const { dataDir } = settings;
  const native = await prepareNative(dataDir);
  const inUse = (await modelOfServer(context)) ?? resolveModel(settings.model, dataDir, native.puppet);
  const { name, path } =
    asked === undefined || asked === inUse.name ? inUse : resolveModel(asked, dataDir, native.puppet);
  if (asked !== undefined && !existsSync(path)) {
    const known = catalogModel(asked);
    if (!known) throw notInstalled(asked, dataDir);
    return showOffer(context, known);
  }
  const description = await describeFile(path, native);
  if (description.problem) throw new CommandError(description.problem);
  const { size } = Bun.file(path);
  const [memory, active] = [estimateMemory(size), path === inUse.path];
  const lines = [
    active ? `${name}, in use` : name,
    field("File", path),
    field("Size", formatBytes(size)),
    field("Memory", `an estimated ${formatBytes(memory)}`),
    ...(description.contextTokens ? [field("Context", `${formatCount(description.contextTokens)} tokens`)] : []),
    field("Abilities", describeAbilities(description)),
  ];
  terminal.result({ name, installed: true, active, path, size, memory, ...description }, lines.join("\n"));
}

/** Deletes none unless it can find them all. A running server does it itself, since it may have one loaded. */
export async function removeModels(context: Context, names: string[], { force }: { force?: boolean }): Promise<void> {
  const { settings, origins, terminal } = context;
  const { dataDir } = settings;
  const server = force ? undefined : findServer(dataDir);
  const inUse = server && (await modelOfServer(context));
  const files = names.flatMap((name) => filesToRemove(dataDir, name, inUse));
  const named = settings.model === undefined ? undefined : resolveModel(settings.model, dataDir, "").path;
  if (server) {
    for (const location of new Set(files.map((file) => wholePath(file.location)))) {
      await clientOf(dataDir, server).models.delete(location);
    }
  } else {
    removeFiles(dataDir, files);
    await pruneWeightCaches(join(dataDir, "cache"));
  }
  const lines = files.map(({ name, size }) => `Removed ${name} (${formatBytes(size)}).`);
  terminal.result({ removed: files.map(({ name }) => name) }, lines.join("\n"));
  if (files.some(({ path }) => path === named)) {
    terminal.warn(`${origins.get("model")?.place} names this model, so the next start will fail to load it.`);
  }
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
