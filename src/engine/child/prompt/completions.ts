// Prompts that have no template: a text to continue, or to fill a gap in.
import { GatewayError } from "../../../errors.ts";
import type { Senses } from "../media/cost.ts";
import type { Vocabulary } from "../vocabulary.ts";
import type { Markers } from "./markers.ts";

/** What stands before the text, before the suffix and before the gap: in CodeGemma and Qwen, StarCoder, and DeepSeek. */
const GAP_MARKERS = [
  ["<|fim_prefix|>", "<|fim_suffix|>", "<|fim_middle|>"],
  ["<fim_prefix>", "<fim_suffix>", "<fim_middle>"],
  ["<｜fim▁begin｜>", "<｜fim▁hole｜>", "<｜fim▁end｜>"],
] as const;
const ENDS = ["<|file_separator|>", "<|file_sep|>", "<file_sep>", "<|fim_pad|>", "<|endoftext|>", "<eos>"];
/** The engine expects media at these, whatever the template writes. */
const PLACEHOLDERS = [
  "<start_of_image>",
  "<start_of_audio>",
  "<image_soft_token>",
  "<audio_soft_token>",
  "<|image|>",
  "<|audio|>",
];

export class Completions {
  readonly stops: string[];
  readonly #gap: (typeof GAP_MARKERS)[number] | undefined;
  readonly #placeholders: RegExp;

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly markers: Markers,
    senses: Senses,
  ) {
    const isToken = (text: string): boolean => vocabulary.idOf(text) !== undefined;
    this.#gap = GAP_MARKERS.find((set) => set.every(isToken));
    this.stops = [...(this.#gap ?? []), ...ENDS.filter(isToken)];
    const own = Object.values(senses).map(({ placeholder }) => placeholder.trim());
    this.#placeholders = new RegExp([...PLACEHOLDERS, ...own].map(RegExp.escape).join("|"), "g");
  }

  get fillsIn(): boolean {
    return this.#gap !== undefined;
  }

  layOut(text: string, suffix: string | undefined): string {
    const { markers, vocabulary } = this;
    if (suffix === undefined) {
      // The engine adds the start token itself.
      const [start = ""] = vocabulary.specialTexts;
      const rest = text.startsWith(start) && text !== start ? text.slice(start.length) : text;
      return markers.wellFormed(rest).replace(this.#placeholders, (found) => markers.inert(found));
    }
    if (!this.#gap) {
      const message = "'suffix' is not supported: this model has no markers for filling a gap.";
      throw new GatewayError("unsupported", message, { field: "suffix" });
    }
    const [beforeText, beforeSuffix, beforeGap] = this.#gap;
    return beforeText + markers.inert(text) + beforeSuffix + markers.inert(suffix) + beforeGap;
  }
}
