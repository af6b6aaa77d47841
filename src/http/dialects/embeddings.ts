// Embeddings, for every dialect.
import { LIMITS } from "../../limits.ts";
import { type Purpose, withPrefix } from "../../models/embedding.ts";
import { fieldError, invalid } from "./fields.ts";
import { bareName, type Client, type DialectService } from "./service.ts";

export interface EmbeddingInput {
  text: string;
  field: string;
  purpose?: Purpose;
  dimensions?: { count: number | null | undefined; field: string };
}

export interface EmbeddingDraft {
  model: string | null | undefined;
  inputs: EmbeddingInput[];
  /** Whether a text that is too long is cut, with a warning, or refused. */
  truncate: boolean;
}

export interface Embedded {
  model: string;
  vectors: Float32Array[];
  tokens: number;
}

/** Each of a list is named by its place. */
export function inputsOf(
  texts: string[],
  field: string,
  shared: Omit<EmbeddingInput, "text" | "field">,
): EmbeddingInput[] {
  return texts.map((text, index) => ({ ...shared, text, field: texts.length > 1 ? `${field}.${index}` : field }));
}

function shorten(vector: Float32Array, { dimensions }: EmbeddingInput): Float32Array {
  if (!dimensions?.count || dimensions.count === vector.length) return vector;
  if (dimensions.count > vector.length)
    throw invalid(dimensions.field, `must be at most ${vector.length} for this model`);
  const start = vector.slice(0, dimensions.count);
  const length = Math.hypot(...start) || 1;
  return start.map((value) => value / length);
}

export async function embed(
  { options }: DialectService,
  { request, warn }: Client,
  draft: EmbeddingDraft,
): Promise<Embedded> {
  const { inputs, truncate } = draft;
  const extra = inputs[LIMITS.embeddingInputs];
  if (extra)
    throw fieldError("too_large", extra.field, `is one too many: the limit is ${LIMITS.embeddingInputs} texts`);
  const model = options.embedders.require(bareName(draft.model));
  const texts = inputs.map(({ text, purpose }) => withPrefix(model, text, purpose));
  const embeddings = await options.embedders.embed(model, texts, request.signal);
  const vectors = inputs.map((input, index) => {
    const { vector = "", tokens, truncated } = embeddings[index] ?? {};
    const tooLong = `is longer than the ${tokens} tokens that the model reads`;
    if (truncated && !truncate) throw fieldError("context_overflow", input.field, `${tooLong}. Split it`);
    if (truncated) warn(`'${input.field}' ${tooLong}, so only its start counts.`);
    return shorten(new Float32Array(Uint8Array.fromBase64(vector).buffer), input);
  });
  return { model: model.name, vectors, tokens: embeddings.reduce((sum, { tokens }) => sum + tokens, 0) };
}

/** Nine digits tell any 32-bit float from its neighbours, in half the text. */
export function toNumbers(vector: Float32Array): number[] {
  return Array.from(vector, (value) => Number(value.toPrecision(9)));
}
