import { join } from "node:path";
import { abortable } from "../deadline.ts";
import { Supervisor } from "../engine/host/supervisor.ts";
import type { LoadedModel } from "../engine/types.ts";
import { GatewayError } from "../errors.ts";
import type { Logger } from "../log.ts";
import type { ModelSource } from "../models/resolve.ts";
import type { Settings } from "../settings/schema.ts";
import type { NativeFiles } from "../setup/index.ts";
import { Fingerprints } from "./fingerprints.ts";
import { Lending } from "./lending.ts";
import { connectionOptions, Link } from "./link.ts";

export interface MachineOptions {
  settings: Settings;
  source: ModelSource;
  native: NativeFiles;
  log: Logger;
  /** Running replies are finished first. */
  signal: AbortSignal;
  onReady(model: LoadedModel): void;
}

const FLUSH_MS = 1_000;

/** Runs a worker until `signal` aborts. Throws if its model fails to load, or if NATS or the gateway refuses it. */
export async function lendMachine({
  settings: all,
  source,
  native,
  log,
  signal,
  onReady,
}: MachineOptions): Promise<void> {
  const options = await connectionOptions(all.nats, "litertlm-worker");
  // What it is sent stays in memory.
  const settings = { ...all.engine, diskCacheMegabytes: 0 };
  const cacheDir = join(all.dataDir, "cache");
  await using stack = new AsyncDisposableStack();
  const engines = Array.from({ length: settings.localEngines }, () =>
    stack.adopt(new Supervisor({ source, native, settings, cacheDir, log }), (engine) => engine.close()),
  );
  const fingerprints = new Fingerprints();
  const fingerprint = (): string | undefined => fingerprints.of(source.path) ?? undefined;
  fingerprint();
  const [model] = await Promise.all(engines.map((engine) => engine.ready(signal)));

  const onFault = (fault: string, isLasting: boolean): void => {
    if (isLasting) throw new GatewayError("unauthorized", fault);
    log.warn(`${fault} The worker goes on trying.`);
  };
  const link = await Link.dial(options, { log, signal, onFault });
  stack.defer(async () => {
    await abortable(link.connection.flush(), AbortSignal.timeout(FLUSH_MS)).catch(() => {});
    await link.connection.close();
  });
  const refusal = Promise.withResolvers<string>();
  const lendings = engines.map((engine) => new Lending({ link, engine, fingerprint, onRefusal: refusal.resolve }));
  if (model) onReady(model);

  const cause = await abortable(refusal.promise, signal).catch(() => undefined);
  log.info("Stopping, once the running replies are finished.");
  await Promise.all(lendings.map((lending) => lending.stop()));
  if (cause !== undefined) throw new GatewayError("conflict", `The gateway refused this worker. ${cause}`);
}
