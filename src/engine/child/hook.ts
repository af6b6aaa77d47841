// Finds out, at each load, what the hook below the engine can do for a model.
import type { NativeEngine } from "../../../ffi/engine.ts";
import type { NativeLibrary } from "../../../ffi/library.ts";
import { KEY_BYTES, type Token } from "../../../ffi/watch.ts";
import { messageOf } from "../../errors.ts";
import type { Backend } from "../types.ts";
import type { Progress } from "./progress.ts";
import { Send } from "./send.ts";

/** Each reason completes "…, since". */
export interface Hook {
  /** Whether sends can be watched at all. */
  watches: boolean;
  noRowsReason?: string;
  noTokensReason?: string;
}

export interface HookTrial {
  engine: NativeEngine;
  backend: Backend;
  speculativeDecoding: boolean;
  progress: Progress;
}

const SAMPLE = "one two three";

function absent(reason: string): Hook {
  return { watches: false, noRowsReason: reason, noTokensReason: reason };
}

/** Call before the first engine is created. Gives the hook's state if it could not be installed. */
export function installHook(library: NativeLibrary): Hook | undefined {
  try {
    library.installHook();
    return undefined;
  } catch (error) {
    return absent(messageOf(error));
  }
}

/** A send in which nothing is computed, and the tokens that are forced on the model must come back. */
async function dryRun({ engine, speculativeDecoding, progress }: HookTrial): Promise<Hook> {
  const forced = [...engine.tokenize(SAMPLE)];
  const rows = { root: new Uint8Array(KEY_BYTES), holder: 0, keptRows: 0, largestBlock: 1, runCost: 0 };
  const until = speculativeDecoding ? "prefilled" : undefined;
  await using send = new Send(
    engine,
    {
      text: SAMPLE,
      work: 0,
      options: { maxTokens: forced.length + 1, delivery: "whole" },
      watch: { dry: true, rows, forced, tokenLimit: forced.length, until },
    },
    { progress, signal: new AbortController().signal },
  );
  const seen: number[] = [];
  let fault = "the engine does not show which tokens it samples";
  try {
    for await (const { kind, text } of send) if (kind === "token") seen.push((JSON.parse(text) as Token).id);
  } catch (error) {
    fault = messageOf(error);
    send.obstacle ??= fault;
  }
  if (speculativeDecoding) fault = "speculative decoding makes several at a time";
  return {
    watches: true,
    noRowsReason: send.obstacle,
    ...(!Bun.deepEquals(seen, forced) && { noTokensReason: fault }),
  };
}

export async function tryHook(trial: HookTrial): Promise<Hook> {
  try {
    trial.engine.watch({})[Symbol.dispose]();
  } catch (error) {
    return absent(messageOf(error));
  }
  if (trial.backend === "cpu") return dryRun(trial);
  return { ...absent(`the model's state stays in the ${trial.backend.toUpperCase()}'s memory`), watches: true };
}
