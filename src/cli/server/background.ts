import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { tryLock } from "../../file-lock.ts";
import { PLACE_FLAGS, selfCommand } from "../../program.ts";
import type { Settings } from "../../settings/schema.ts";
import { prepareNative } from "../../setup/index.ts";
import { createDataFolder } from "../../store/data-folder.ts";
import { explainingFailures } from "../../store/failures.ts";
import { CommandError } from "../exit.ts";
import type { Greeting } from "./greeting.ts";
import { LogFile, logPath } from "./log-file.ts";
import { findServer, isAlive, removeRecord, type ServerRecord } from "./record.ts";

const POLL_MS = 50;
const START_TIMEOUT_MS = 60_000;
/** Beyond the time that the server gives its turns. */
const STOP_MARGIN_MS = 15_000;

/** The background server's one message to its starter. It goes over IPC, so that the password reaches no file. */
export type StartReport = { greeting: Greeting } | { error: string };

/** The settings go through stdin: they may hold secrets, and the server must not read the working directory again. */
async function spawnServer(settings: Settings): Promise<Greeting> {
  const { dataDir } = settings;
  using log = explainingFailures(() => new LogFile(dataDir, settings.log.rotateMegabytes), dataDir);
  const { promise, resolve } = Promise.withResolvers<StartReport>();
  // The flags serve only the hints that the server gives.
  const child = Bun.spawn(selfCommand(["background-server", ...PLACE_FLAGS]), {
    cwd: dataDir,
    env: process.env,
    detached: true,
    stdio: [new Blob([JSON.stringify(settings)]), log.fd, log.fd],
    serialization: "json",
    ipc: resolve,
    onDisconnect: () => resolve({ error: `The server ended as it started. See ${logPath(dataDir)}` }),
  });
  const timer = setTimeout(() => {
    resolve({ error: `The server did not start in ${START_TIMEOUT_MS / 1000} s. See ${logPath(dataDir)}` });
    child.kill("SIGKILL");
  }, START_TIMEOUT_MS);
  const report = await promise;
  clearTimeout(timer);
  if ("error" in report) throw new CommandError(report.error);
  return report.greeting;
}

/** Commands that start at the same moment take turns, and all but the first find a server. */
async function waitForTurn(dataDir: string, signal: AbortSignal): Promise<Disposable> {
  for (;;) {
    const lock = explainingFailures(() => {
      createDataFolder(dataDir);
      return tryLock(join(dataDir, "start.lock"));
    }, dataDir);
    if (lock) return lock;
    await sleep(POLL_MS, undefined, { signal });
  }
}

/** Returns once the server listens. There is no greeting if one was running already. */
export async function startInBackground(
  settings: Settings,
  signal: AbortSignal,
): Promise<{ server: ServerRecord; greeting?: Greeting }> {
  const { dataDir } = settings;
  // Here, where a first set-up's progress can be seen.
  await prepareNative(dataDir);
  using _turn = await waitForTurn(dataDir, signal);
  const greeting = findServer(dataDir) ? undefined : await spawnServer(settings);
  const server = findServer(dataDir);
  if (!server) throw new CommandError(`The server started, but left no PID file. See ${logPath(dataDir)}`);
  return { server, greeting };
}

/** Returns false if the server did not end by itself, and had to be killed. */
export async function stopServer(dataDir: string, server: ServerRecord, signal: AbortSignal): Promise<boolean> {
  const endsAfter = async (sent: NodeJS.Signals, patienceMs: number): Promise<boolean> => {
    if (isAlive(server)) process.kill(server.pid, sent);
    const deadline = performance.now() + patienceMs;
    while (isAlive(server) && performance.now() < deadline) await sleep(POLL_MS, undefined, { signal });
    return !isAlive(server);
  };
  const graceful = await endsAfter("SIGTERM", server.shutdownSeconds * 1000 + STOP_MARGIN_MS);
  if (!graceful && !(await endsAfter("SIGKILL", STOP_MARGIN_MS))) {
    throw new CommandError(`The server (PID ${server.pid}) does not end, even when killed.`);
  }
  removeRecord(dataDir, server.pid);
  return graceful;
}
