import type { Chain } from "./pages.ts";
import { type Address, cString, Handle, NativeError, type Shim } from "./shim.ts";

export const KEY_BYTES = 16;

/** How a send uses the prefix cache. */
export interface RowOptions {
  /** A secret of KEY_BYTES. Sends with different roots share nothing. */
  root: Uint8Array;
  /** Whose the kept pages are. */
  holder: number;
  /** Rows past this many are not kept. */
  keptRows: number;
  /** Where to look for pages that are not in memory. */
  folder?: string;
  /** The most rows in one run, which bounds the wait for a stop. */
  largestBlock: number;
  /** What a run costs besides its rows, counted in rows. */
  runCost: number;
}

export interface WatchOptions {
  /** Without it, every run is done as the engine made it. */
  rows?: RowOptions;
  /** Tokens are reported, and the send is stopped after this many. The engine must be asked for one more. */
  tokenLimit?: number;
  /** Tokens are reported with their probability, and with this many of the likeliest. */
  alternatives?: number;
  /** After this many reported tokens of whitespace in a row, any other token is preferred. */
  blankLimit?: number;
  /** The reply is made to begin with these. */
  forced?: ArrayLike<number>;
  /** The forced tokens are read as a prompt is, so they have no odds of their own. */
  replays?: boolean;
  /** Stops the send once the prompt is computed, or once there are logits for the reply's first token. */
  until?: "prefilled" | "predicted";
  /** Computes nothing. */
  dry?: boolean;
  /** First overwrites this many positions of the engine's K/V with nonsense. */
  spoiledRows?: number;
}

/** A chunk of the kind `token`. Its text is null while a character is unfinished. */
export interface Token {
  id: number;
  text: string | null;
  logprob?: number;
  top?: { text: string | null; logprob: number }[];
}

/** A chunk of the kind `progress`. */
export type RowCounts = [done: number, restored: number];

/** The hook, and not the engine, failed a send. Its message never quotes a prompt. */
export class HookError extends NativeError {}

/** Follows one send from below the engine. What it sees is read as chunks, beside the conversation's own. */
export class Watch extends Handle {
  /** Nothing more is computed, and the send soon ends in an error. */
  stop(): void {
    this.shim.call.gateway_watch_stop(this.address);
  }

  /** Call once the send has ended. `obstacle` says why rows could not be kept. Throws `HookError`. */
  outcome(): { stopped: boolean; obstacle: string | undefined } {
    const status = this.shim.call.gateway_watch_outcome(this.address);
    if (status < 0) throw new HookError(this.shim.lastText);
    return { stopped: status === 1, obstacle: this.shim.lastText || undefined };
  }

  /** Keeps the send's rows in pages. Call after it has ended, and before its conversation is disposed. */
  keepRows(): Chain | undefined {
    const rows = this.shim.call.gateway_watch_finish(this.address);
    if (rows <= 0) return undefined;
    const keys = new Uint8Array((1 + rows) * KEY_BYTES);
    this.shim.call.gateway_watch_kept(this.address, keys);
    return { keys, rows };
  }

  /** Those of a send that was watched until `predicted`. */
  logits(): Float32Array {
    const logits = new Float32Array(this.shim.call.gateway_watch_logits(this.address, null, 0));
    if (logits.length > 0) this.shim.call.gateway_watch_logits(this.address, logits, logits.length);
    return logits;
  }

  protected free(address: Address): void {
    this.shim.call.gateway_watch_delete(address);
  }
}

export function createWatch(shim: Shim, engine: Address, options: WatchOptions): Watch {
  const { rows, until, forced = [] } = options;
  const numbers = Int32Array.of(
    options.tokenLimit ?? 0,
    options.alternatives ?? -1,
    Number(until === "prefilled"),
    Number(until === "predicted"),
    Number(options.dry ?? false),
    options.spoiledRows ?? 0,
    Math.min(rows?.keptRows ?? 0, 2 ** 31 - 1),
    rows?.largestBlock ?? 0,
    rows?.runCost ?? 0,
    forced.length,
    options.blankLimit ?? 0,
    Number(options.replays ?? false),
  );
  const address = shim.call.gateway_watch_create(
    engine,
    numbers,
    forced.length > 0 ? Int32Array.from(forced) : null,
    rows?.root ?? null,
    rows?.holder ?? 0,
    cString(rows?.folder ?? ""),
  );
  return new Watch(shim, address);
}
