import { messageOf } from "../errors.ts";
import { usableMemory } from "../memory.ts";
import { type CatalogModel, DEFAULT_MODEL, type HubReference, parseHubReference } from "../models/catalog.ts";
import { hubFromEnvironment } from "../models/hub.ts";
import { hasModelExtension, installedModels, shortNameOf } from "../models/library.ts";
import { describeNeeds, estimateMemory } from "../models/needs.ts";
import { formatBytes, type PullProgress } from "../models/progress.ts";
import { chooseFile, type PullResult, pullFile } from "../models/pull.ts";
import type { Context } from "./context.ts";
import { CommandError, EXIT } from "./exit.ts";
import { findServer } from "./server/record.ts";
import { formatDuration } from "./terminal/format.ts";
import { canAsk, confirm } from "./terminal/input.ts";
import type { Terminal } from "./terminal/terminal.ts";

const BAR_WIDTH = 16;
const REDRAW_MS = 100;

function describeProgress(progress: PullProgress, withBar: boolean): string {
  const { phase, receivedBytes, totalBytes, bytesPerSecond, secondsLeft } = progress;
  if (phase === "verifying") return "Verifying the checksum...";
  const share = totalBytes > 0 ? receivedBytes / totalBytes : 1;
  return [
    `${Math.floor(share * 100)}%`.padStart(4),
    ...(withBar ? ["█".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "░")] : []),
    `${formatBytes(receivedBytes)} of ${formatBytes(totalBytes)}`,
    ...(secondsLeft === null ? [] : [`${formatBytes(bytesPerSecond)}/s`, `${formatDuration(secondsLeft)} left`]),
  ].join("  ");
}

/** A bar on a terminal, and elsewhere a line for each tenth. */
function progressDisplay(terminal: Terminal): (progress: PullProgress) => void {
  let shown = "";
  return (progress) => {
    const tenth = Math.floor((10 * progress.receivedBytes) / progress.totalBytes);
    const step = [progress.phase, tenth, terminal.isLive && Math.floor(performance.now() / REDRAW_MS)].join();
    if (step === shown) return;
    shown = step;
    if (terminal.isLive) terminal.status(describeProgress(progress, true));
    else terminal.note(describeProgress(progress, false));
  };
}

export function warnIfTooLarge(terminal: Terminal, name: string, fileBytes: number): void {
  if (estimateMemory(fileBytes) <= usableMemory()) return;
  terminal.warn(`This machine has ${formatBytes(usableMemory())} of memory, so ${name} may be very slow, or not load.`);
}

function tellNeeds(terminal: Terminal, name: string, fileBytes: number): void {
  terminal.note(`${name} is ${describeNeeds(fileBytes)}.`);
  warnIfTooLarge(terminal, name, fileBytes);
}

/**
 * Pulls a file with its progress on show. `name` is what the model is called from now on. `wasOffered` says that its
 * needs have been told.
 */
export async function download(
  context: Context,
  reference: HubReference,
  wasOffered = false,
): Promise<PullResult & { name: string }> {
  const { settings, terminal, signal } = context;
  const { dataDir } = settings;
  const hub = hubFromEnvironment();
  const { host } = new URL(hub.endpoint);
  const onWait = (seconds: number): void => terminal.note(`Waiting ${formatDuration(seconds)}, as ${host} asks.`);
  const source = await chooseFile(reference, hub, { signal, onWait });
  terminal.note(`Pulling ${source.repository}/${source.file} from ${host}`);
  const display = progressDisplay(terminal);
  let isTold = wasOffered || !hasModelExtension(source.file);
  const onProgress = (progress: PullProgress): void => {
    if (!isTold) tellNeeds(terminal, shortNameOf(source.file), progress.totalBytes);
    isTold = true;
    display(progress);
  };
  try {
    const result = await pullFile(source, { dataDir, hub, signal, onProgress, onWait });
    const name = installedModels(dataDir).find(({ path }) => path === result.path)?.name ?? shortNameOf(source.file);
    return { name, ...result };
  } finally {
    terminal.status("");
    if (signal.aborted) terminal.note("Stopped. The next pull goes on from here.");
  }
}

export function readReference(written: string): HubReference {
  try {
    return parseHubReference(written);
  } catch (error) {
    throw new CommandError(messageOf(error), EXIT.usage);
  }
}

/** Switches a server that has no real model yet, or is missing this very one. Returns whether it did. */
export async function handToServer({ settings, terminal, signal }: Context, name: string): Promise<boolean> {
  const server = findServer(settings.dataDir);
  if (!server) return false;
  const { clientOf } = await import("./server/connect.ts");
  const client = clientOf(settings.dataDir, server);
  const { scripted, status, model } = await client.status({ signal });
  if (!scripted && !(status === "failed" && model === name)) return false;
  terminal.status(`Loading ${name}...`);
  await client.models.use(name).finally(() => terminal.status(""));
  return true;
}

/** Asks, where there is someone to ask. Returns the model's name if it was downloaded. */
export async function offerDownload(context: Context, model: CatalogModel): Promise<string | undefined> {
  const { terminal, signal } = context;
  if (!canAsk(terminal)) return undefined;
  tellNeeds(terminal, model.title, model.size);
  if (!(await confirm(terminal, `Download ${model.title} now?`, signal))) return undefined;
  return (await download(context, model, true)).name;
}

/** For a server that runs the scripted model for want of another. Returns whether it now runs the default one. */
export async function offerDefaultModel(context: Context): Promise<boolean> {
  const name = context.settings.model === undefined ? await offerDownload(context, DEFAULT_MODEL) : undefined;
  return name !== undefined && handToServer(context, name);
}
