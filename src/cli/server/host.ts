import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../errors.ts";
import { createGateway, type Gateway } from "../../gateway.ts";
import type { Logger } from "../../log.ts";
import { VERSION } from "../../program.ts";
import type { Settings } from "../../settings/schema.ts";
import { prepareNative } from "../../setup/index.ts";
import { copySampleDocuments } from "../../setup/samples.ts";
import type { Greeting } from "./greeting.ts";
import { removeRecord, writeRecord } from "./record.ts";

/** Only the default folder gets the samples. The server is of use without documents, so a failure is no more than logged. */
async function createDocsFolder({ dataDir, docsDir }: Settings, log: Logger): Promise<void> {
  try {
    const created = mkdirSync(docsDir, { recursive: true, mode: 0o700 }) !== undefined;
    if (created && docsDir === join(dataDir, "rogodocs")) await copySampleDocuments(docsDir);
  } catch (error) {
    log.warn("Could not create the documents folder", { folder: docsDir, error: messageOf(error) });
  }
}

function logStart({ url, models }: Gateway, log: Logger): void {
  log.info("Listening", { url, pid: process.pid, version: VERSION });
  models.default.ready().then(
    ({ backend, backendReason: reason, contextTokens }) => {
      const { name: model, scripted } = models.default.status().source;
      log.info("The model is ready", { model, scripted, contextTokens, backend, reason });
    },
    // The engine logs its own failures.
    () => {},
  );
}

export interface HostedGateway extends AsyncDisposable {
  gateway: Gateway;
  greeting: Greeting;
}

/** Runs the gateway in this process, where the other commands can find it. */
export async function hostGateway(settings: Settings, log: Logger, background: boolean): Promise<HostedGateway> {
  const { dataDir, docsDir, shutdownSeconds } = settings;
  await createDocsFolder(settings, log);
  const gateway = await createGateway(settings, { log, native: await prepareNative(dataDir) });
  const { url, generatedPassword } = gateway;
  try {
    writeRecord(dataDir, { url, background, shutdownSeconds });
  } catch (error) {
    log.warn("Could not write the PID file, so commands will not find this server", { error: messageOf(error) });
  }
  // On a terminal, the greeting says as much.
  if (!process.stderr.isTTY) logStart(gateway, log);
  return {
    gateway,
    greeting: { url, pid: process.pid, username: settings.auth.username, password: generatedPassword, docsDir },
    async [Symbol.asyncDispose]() {
      log.info("Stopping", { graceSeconds: shutdownSeconds });
      await gateway.close({ graceMs: shutdownSeconds * 1000 });
      removeRecord(dataDir, process.pid);
    },
  };
}

export function untilAborted(signal: AbortSignal): Promise<unknown> {
  if (signal.aborted) return Promise.resolve();
  return new Promise((resolve) => signal.addEventListener("abort", resolve, { once: true }));
}
