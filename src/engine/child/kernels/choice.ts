// Decides which of our kernels (cpp/kernels) a model gets.
import type { KernelLevel, NativeLibrary } from "../../../../ffi/library.ts";
import { NativeError } from "../../../../ffi/shim.ts";
import { messageOf } from "../../../errors.ts";
import type { LoadOptions } from "../../protocol.ts";
import type { KernelStatus } from "../../types.ts";
import type { Verdict, Verdicts } from "../verdicts.ts";
import { type TrialOptions, Trials } from "./trials.ts";

export interface Kernels {
  level?: KernelLevel;
  /** Whether a token then costs the same in a context of any size. */
  freeContext: boolean;
  status: KernelStatus;
}

export interface KernelOptions extends TrialOptions {
  library: NativeLibrary;
  settings: LoadOptions["settings"];
  verdicts: Verdicts;
  /** What rules them out, if anything does. It completes "…, since". */
  obstacle: string | undefined;
}

function without(cause: string): Kernels {
  const reason = `The stock engine runs all of the model, since ${cause}.`;
  return { freeContext: false, status: { attention: false, dense: false, reason } };
}

/** Call before the first engine is created. Throws if the stock engine cannot load the model either. */
export async function chooseKernels(options: KernelOptions): Promise<Kernels> {
  const { library, settings, verdicts, obstacle } = options;
  if (!settings.kernels) return without("the settings turn the kernels off");
  if (obstacle) return without(obstacle);
  let instructions: string;
  try {
    instructions = library.installKernels();
  } catch (error) {
    return without(messageOf(error));
  }

  const trials = new Trials(options);
  const blame = (error: unknown): Verdict => {
    if (!(error instanceof NativeError)) throw error;
    // A load that fails without them too says nothing of the kernels.
    options.create(undefined)[Symbol.dispose]();
    return { fault: `trying the kernels failed: ${error.message}` };
  };
  const verdictOn = async (check: KernelLevel, variant: object, judge: () => Promise<Verdict>): Promise<Verdict> => {
    const name = JSON.stringify({ instructions, ...variant });
    return verdicts.get(check, name) ?? (await verdicts.reach(check, name, () => judge().catch(blame)));
  };

  const attention = await verdictOn("attention", {}, () => trials.judgeAttention());
  if (attention.fault) return without(attention.fault);
  const timed = settings.denseKernels === undefined;
  const { fault } =
    settings.denseKernels === false
      ? { fault: "the settings say so" }
      : await verdictOn("dense", { timed }, () => trials.judgeDense(timed));
  library.releaseMemory();
  const reason = fault && `The stock engine runs the dense layers, since ${fault}.`;
  return {
    level: fault ? "attention" : "dense",
    freeContext: !attention.partial,
    status: { attention: true, dense: !fault, instructions, reason },
  };
}
