import { DEFAULT_MODEL, type HubFile } from "../models/catalog.ts";
import { hubFromEnvironment } from "../models/hub.ts";
import { installedModels, shortNameOf } from "../models/library.ts";
import { formatBytes, type PullProgress } from "../models/progress.ts";
import { type PullResult, pullFile } from "../models/pull.ts";
import type { Context } from "./context.ts";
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

/** Pulls a file with its progress on show. `name` is what the model is called from now on. */
export async function download(context: Context, source: HubFile): Promise<PullResult & { name: string }> {
  const { settings, terminal, signal } = context;
  const { dataDir } = settings;
  const hub = hubFromEnvironment();
  terminal.note(`Pulling ${source.repository}/${source.file} from ${new URL(hub.endpoint).host}`);
  try {
    const result = await pullFile(source, { dataDir, hub, signal, onProgress: progressDisplay(terminal) });
    const name = installedModels(dataDir).find(({ path }) => path === result.path)?.name ?? shortNameOf(source.file);
    return { name, ...result };
  } finally {
    terminal.status("");
    if (signal.aborted) terminal.note("Stopped. The next pull goes on from here.");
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

/** For a server that runs the scripted model for want of another. Returns whether it now runs the default one. */
export async function offerDefaultModel(context: Context): Promise<boolean> {
  const { settings, terminal, signal } = context;
  if (settings.model !== undefined || !canAsk(terminal)) return false;
  if (!(await confirm(terminal, `Download ${DEFAULT_MODEL.title} now? It takes a few gigabytes.`, signal)))
    return false;
  return handToServer(context, (await download(context, DEFAULT_MODEL)).name);
}
