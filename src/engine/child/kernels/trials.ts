// Tries each kernel beside the stock engine. One engine is loaded at a time, since a small machine holds no more.
import type { NativeEngine, TakenLayers } from "../../../../ffi/engine.ts";
import type { KernelLevel } from "../../../../ffi/library.ts";
import { LOAD_PATIENCE } from "../contexts.ts";
import { distance, predict, sampleText } from "../logits.ts";
import type { Progress } from "../progress.ts";
import type { Verdict } from "../verdicts.ts";
import { Vocabulary } from "../vocabulary.ts";

export interface TrialOptions {
  /** Loads the model with a small context. */
  create(level: KernelLevel | undefined): NativeEngine;
  smallestBlock: number;
  progress: Progress;
}

/**
 * How far the logits may differ from the stock engine's, as a share of their spread. That engine rounds activations to
 * 8 bits, which turns a difference in a sum's last bit into 0.06 to 0.2. Our dense layers round them to 16.
 */
export const TOLERANCES: Record<KernelLevel, number> = { attention: 0.35, dense: 0.5 };
const SAMPLE_TOKENS = 48;
/** The quickest run counts. A defeat that is not clear is tried again, since a machine's speed drifts. */
const TIMING = { rounds: 3, runs: 4, msEach: 2_000, clearDefeat: 1.4 };

interface Trial {
  logits: Float32Array;
  taken: TakenLayers;
}

export class Trials {
  readonly #done = new Map<KernelLevel | undefined, Trial>();

  constructor(private readonly options: TrialOptions) {}

  async judgeAttention(): Promise<Verdict> {
    const { attention, attentionLeft } = (await this.#trial("attention")).taken;
    if (attention === 0) return { fault: "the model's attention is of a kind that the kernels do not know" };
    return { fault: await this.#difference("attention"), partial: attentionLeft > 0 };
  }

  async judgeDense(timed: boolean): Promise<Verdict> {
    const { dense, denseLeft } = (await this.#trial("attention")).taken;
    // Taking only some would leave the engine its packed copy of the weights, beside those in the file.
    if (dense === 0 || denseLeft > 0) return { fault: "not all of them are plain layers of 8-bit weights" };
    return { fault: (await this.#difference("dense")) ?? (timed ? await this.#race() : undefined) };
  }

  async #difference(level: KernelLevel): Promise<string | undefined> {
    const { logits } = await this.#trial(undefined);
    if (logits.length === 0) return "the model's logits cannot be seen, and so cannot be compared";
    const found = distance((await this.#trial(level)).logits, logits);
    if (found <= TOLERANCES[level]) return undefined;
    return `with the kernels the logits differ by ${found.toPrecision(2)} of their spread, where ${TOLERANCES[level]} is allowed`;
  }

  async #race(): Promise<string | undefined> {
    let [theirs, ours] = [Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY];
    for (let round = 0; round < TIMING.rounds; round++) {
      theirs = Math.min(theirs, await this.#quickest("attention"));
      ours = Math.min(ours, await this.#quickest("dense"));
      if (ours < theirs) return undefined;
      if (ours > theirs * TIMING.clearDefeat) break;
    }
    return `it measured no slower on this processor: ${Math.round(theirs)} ms against ${Math.round(ours)}`;
  }

  async #quickest(level: KernelLevel): Promise<number> {
    // Most of a block: the stock engine pays for the rest too, as it does at the end of each prompt.
    using loaded = this.#load(level, 0.75 * Math.max(32, this.options.smallestBlock));
    const times: number[] = [];
    await loaded.run();
    for (const end = performance.now() + TIMING.msEach; times.length < TIMING.runs && performance.now() < end; ) {
      const start = performance.now();
      await loaded.run();
      times.push(performance.now() - start);
    }
    return Math.min(...times);
  }

  async #trial(level: KernelLevel | undefined): Promise<Trial> {
    const known = this.#done.get(level);
    if (known) return known;
    using loaded = this.#load(level, SAMPLE_TOKENS);
    const trial = { logits: await loaded.run(), taken: loaded.taken };
    this.#done.set(level, trial);
    return trial;
  }

  #load(
    level: KernelLevel | undefined,
    work: number,
  ): Disposable & { taken: TakenLayers; run(): Promise<Float32Array> } {
    const { create, progress } = this.options;
    progress.step(LOAD_PATIENCE);
    const engine = create(level);
    const text = sampleText(new Vocabulary(() => engine), work, 1);
    const control = { progress, signal: new AbortController().signal };
    return {
      taken: engine.taken,
      run: async () => (await predict(engine, { text, work, watch: {} }, control)).logits,
      [Symbol.dispose]: () => engine[Symbol.dispose](),
    };
  }
}
