import { writeFile } from "node:fs/promises";
import type { Check, LoadOptions } from "../protocol.ts";
import type { Sense } from "./media/cost.ts";
import type { Host } from "./model.ts";

/** `fault` completes "…, since". A check that has none has passed. */
export interface Verdict {
  fault?: string;
  /** Whether it has passed for only some of the model's layers. */
  partial?: boolean;
  /** What the trial of an encoder has found. */
  sense?: Sense;
}

/** What the checks of a first load have found. They hold for one model file, backend and build of the shim. */
export class Verdicts {
  private constructor(
    private readonly options: LoadOptions,
    private readonly host: Host,
    private readonly found: Record<string, Verdict>,
  ) {}

  static async read(options: LoadOptions, host: Host): Promise<Verdicts> {
    const saved = await Bun.file(options.verdictPath)
      .json()
      .catch(() => undefined);
    return new Verdicts(options, host, saved?.build === host.build ? { ...saved.verdicts } : {});
  }

  /** `variant` names whatever else the verdict depends on. A crash is remembered only until the server stops. */
  get(check: Check, variant = ""): Verdict | undefined {
    if (this.options.fatalChecks.includes(check)) return { fault: "the engine crashed or hung while this was checked" };
    return this.found[check + variant];
  }

  /** If `run` throws, there is no verdict yet. */
  async reach(check: Check, variant: string, run: () => Promise<Verdict>): Promise<Verdict> {
    const { host, options, found } = this;
    host.send({ type: "checking", check });
    // The message must have left the process before a crash can.
    await Bun.sleep(20);
    const verdict = await run().finally(() => host.send({ type: "checking" }));
    found[check + variant] = verdict;
    // If it cannot be written, the check is made again at the next start.
    await writeFile(options.verdictPath, JSON.stringify({ build: host.build, verdicts: found })).catch(() => {});
    return verdict;
  }
}
