// The cache leans on how a model's graph treats its K/V tensors. So once for each model file, a prompt is answered from
// kept rows and by the bare engine, and the logits of the two are compared.
import { KEY_BYTES, type RowOptions, type WatchOptions } from "../../../../ffi/watch.ts";
import { distance, predict, sampleText } from "../logits.ts";
import type { Model } from "../model.ts";
import type { Control } from "../send.ts";

/** How far the logits may differ, as a share of their spread. The same sums in another order stay well within it. */
export const TOLERANCE = 0.02;
/** Enough that a whole block of restored rows lies outside the window, and a block more is computed on top of them. */
const PAST_WINDOW = 160;
const TAIL = 40;
/** No conversation has it. */
const HOLDER = 2 ** 53 - 1;

/** Goes on from where it was interrupted. */
export class CacheCheck {
  readonly #rows: RowOptions;
  readonly #shared: number;
  #filled = false;
  #restored: Float32Array | undefined;
  #inPlace: Float32Array | undefined;

  constructor(
    private readonly model: Model,
    largestBlock: number,
  ) {
    const root = crypto.getRandomValues(new Uint8Array(KEY_BYTES));
    // At such a cost for a run, rows are computed in blocks as the engine would, and never one by one.
    this.#rows = { root, holder: HOLDER, keptRows: Number.POSITIVE_INFINITY, largestBlock, runCost: 2 ** 16 };
    this.#shared = Math.min(model.shapes.window + PAST_WINDOW, model.description.maxPromptTokens - 2 * TAIL);
  }

  /** What it keeps meanwhile, whatever the cache's budget. */
  get bytes(): number {
    return 2 * (this.#shared + 4 * TAIL) * (this.model.shapes.bytesPerToken + 64);
  }

  get holder(): number {
    return HOLDER;
  }

  /** Gives what is wrong, if anything is. Throws if the signal aborts. */
  async run(control: Control): Promise<string | undefined> {
    const { vocabulary, contexts } = this.model;
    const shared = sampleText(vocabulary, this.#shared, 1);
    const [first, second] = [2, 3].map((seed) => `${shared} ${sampleText(vocabulary, TAIL, seed)}`) as [string, string];
    const tokens = this.#shared + 2 * TAIL;
    const { engine } = contexts.choose({ prompt: tokens, reply: 1 });
    const ask = (text: string, watch: WatchOptions): ReturnType<typeof predict> =>
      predict(engine, { text, work: tokens, watch }, control);

    if (!this.#filled) await ask(first, { rows: this.#rows });
    this.#filled = true;
    if (!this.#restored) {
      const { logits, restored } = await ask(second, { rows: this.#rows, spoiledRows: tokens });
      if (restored < this.#shared - TAIL) return `only ${restored} of ${this.#shared} known tokens were found again`;
      this.#restored = logits;
    }
    // This time the rows are still in the engine's tensors, and are not copied.
    this.#inPlace ??= (await ask(second, { rows: this.#rows })).logits;
    const bare = (await ask(second, {})).logits;
    const worst = Math.max(distance(this.#restored, bare), distance(this.#inPlace, bare));
    if (worst <= TOLERANCE) return undefined;
    return `the logits from cached rows differ from the engine's own by ${worst.toPrecision(2)} of their spread, where ${TOLERANCE} is allowed`;
  }
}
