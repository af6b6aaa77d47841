import type { Vocabulary } from "../vocabulary.ts";

const ZERO_WIDTH_SPACE = "\u200b";
/** The shapes that control tokens have, in any model: `<turn|>`, `<start_of_turn>`, `[INST]`. */
const CANDIDATE = /<[^<>\s]{1,64}>|\[\/?[A-Z][A-Z_]{2,31}\]/g;
/** The engine looks for some markers in the text itself, whether or not they are tokens, and expects media there. */
const ALWAYS = /^<\|.|.\|>$|^<((start|end)_of_\w+|\w+_soft_token)>$/;
/** Gemma has tokens for these, but they control nothing, and pasted code should stay as it is. */
const HTML_TAG =
  /^<\/?(a|b|i|u|s|p|em|strong|su[bp]|code|pre|blockquote|h[1-6]|[ou]l|li|div|span|img|iframe|html|body|footer|table|caption|t[rhd]|thead|tbody|tfoot)>$/;

/** Keeps text that users, tools and documents wrote from becoming the model's control tokens. */
export class Markers {
  readonly #known: Set<string>;

  constructor(
    private readonly vocabulary: Vocabulary,
    /** Text in which the model's own markers appear. */
    sources: string[],
  ) {
    this.#known = new Set(sources.flatMap((source) => source.match(CANDIDATE) ?? []));
  }

  /** A lone surrogate fails the engine's JSON parser, and a NUL would end the prompt. */
  wellFormed(text: string): string {
    return text.toWellFormed().replaceAll("\0", "\ufffd");
  }

  inert(text: string): string {
    const seen = new Map<string, string>();
    return this.wellFormed(text).replace(CANDIDATE, (candidate) => {
      const replacement = seen.get(candidate) ?? this.#replace(candidate);
      seen.set(candidate, replacement);
      return replacement;
    });
  }

  /** For text that a template may join to more text, with nothing between: half a marker cannot be completed. */
  sealed(text: string): string {
    return this.inert(text).replace(/<[^<>\s]{0,64}(?=\s*$)/, `$&${ZERO_WIDTH_SPACE}`);
  }

  /** Every string in a JSON value, keys included. */
  inertJson<T>(value: T): T {
    if (typeof value === "string") return this.inert(value) as T;
    if (Array.isArray(value)) return value.map((item) => this.inertJson(item)) as T;
    if (typeof value !== "object" || value === null || JSON.isRawJSON(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [this.inert(key), this.inertJson(item)])) as T;
  }

  #replace(candidate: string): string {
    const certain = this.#known.has(candidate) || ALWAYS.test(candidate);
    if (!certain && (HTML_TAG.test(candidate) || !/\p{L}/u.test(candidate))) return candidate;
    const id = this.vocabulary.idOf(candidate);
    if (!certain && id === undefined) return candidate;
    const broken = (gap: string): string => candidate.charAt(0) + gap + candidate.slice(1);
    // A tokenizer that normalises its input may drop the invisible space.
    const survives = id === undefined || !this.vocabulary.tokenize(broken(ZERO_WIDTH_SPACE)).includes(id);
    return broken(survives ? ZERO_WIDTH_SPACE : " ");
  }
}
