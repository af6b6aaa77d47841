import { GatewayError, toGatewayError } from "../errors.ts";
import type { Logger } from "../log.ts";
import { parseHubReference } from "./catalog.ts";
import { type Hub, hubFromEnvironment } from "./hub.ts";
import { installedModels, shortNameOf } from "./library.ts";
import { chooseFile, pullFile } from "./pull.ts";

export interface PullState {
  /** Once it is done, the name under which the model is installed. */
  name: string;
  state: "running" | "done" | "failed";
  receivedBytes: number;
  totalBytes: number;
  secondsLeft: number | null;
  /** While the hub makes it wait: when it will go on. */
  resumesAt?: number;
  error?: string;
}

export interface BackgroundPullOptions {
  dataDir: string;
  log: Logger;
  /** From `HF_ENDPOINT` and `HF_TOKEN` if absent. */
  hub?: Hub;
}

/** The server's one download, which outlives the request that began it. */
export class BackgroundPull {
  private current?: { location: string; state: PullState; stop: AbortController; ended: Promise<void> };

  constructor(private readonly options: BackgroundPullOptions) {}

  get state(): PullState | null {
    return this.current?.state ?? null;
  }

  /** Asking again for the file that is being pulled changes nothing. */
  async start(reference: string, signal: AbortSignal): Promise<void> {
    const { dataDir, log, hub = hubFromEnvironment() } = this.options;
    // A client is waiting for this, so it is told at once if the hub is busy.
    const source = await chooseFile(parseHubReference(reference), hub, { signal, retryDelaysMs: [] });
    const location = `${source.repository}/${source.file}`;
    if (this.current?.state.state === "running") {
      if (this.current.location === location) return;
      throw new GatewayError("conflict", `${this.current.state.name} is being pulled. Wait for it, or stop it.`);
    }
    const name = shortNameOf(location);
    const state: PullState = { name, state: "running", receivedBytes: 0, totalBytes: 0, secondsLeft: null };
    const stop = new AbortController();
    log.info("Pulling a model", { model: name });
    const ended = pullFile(source, {
      dataDir,
      hub,
      signal: stop.signal,
      onProgress: ({ receivedBytes, totalBytes, secondsLeft }) => {
        Object.assign(state, { receivedBytes, totalBytes, secondsLeft, resumesAt: undefined });
      },
      onWait: (seconds) => Object.assign(state, { secondsLeft: null, resumesAt: Date.now() + seconds * 1000 }),
    }).then(
      ({ path }) => {
        state.state = "done";
        state.name = installedModels(dataDir).find((model) => model.path === path)?.name ?? name;
        log.info("Pulled a model", { model: state.name });
      },
      (error: unknown) => {
        if (stop.signal.aborted) return;
        Object.assign(state, {
          state: "failed",
          secondsLeft: null,
          resumesAt: undefined,
          error: toGatewayError(error).message,
        });
        log.warn("Could not pull a model", { model: name, error: state.error });
      },
    );
    this.current = { location, state, stop, ended };
  }

  /** What has arrived is kept, for the next pull to resume. It also dismisses a pull that has ended. */
  async stop(): Promise<void> {
    const stopped = this.current;
    stopped?.stop.abort();
    await stopped?.ended;
    if (this.current === stopped) this.current = undefined;
  }
}
