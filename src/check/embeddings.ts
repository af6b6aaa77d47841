import { abortable } from "../deadline.ts";
import { Embedder, type EmbedderOptions } from "../engine/host/embedder.ts";
import { withPrefix } from "../models/embedding.ts";
import { FIXES, failed, type Outcome, passed } from "./outcome.ts";

const QUERY = "Where does the cat sleep?";
const PASSAGES = ["The cat likes to sleep on the sofa.", "Invoices must be paid within 30 days."];

/** The one row of a model that turns text into vectors. */
export async function tryEmbeddings(path: string, options: EmbedderOptions, signal: AbortSignal): Promise<Outcome> {
  await using stack = new AsyncDisposableStack();
  const embedder = stack.adopt(new Embedder(path, options), (each) => each.close());
  const texts = [
    withPrefix({ path }, QUERY, { kind: "query" }),
    ...PASSAGES.map((text) => withPrefix({ path }, text, { kind: "document" })),
  ];
  const embeddings = await abortable(embedder.embed(texts), signal);
  const [query, ...passages] = embeddings.map(({ vector }) => new Float32Array(Uint8Array.fromBase64(vector).buffer));
  const [near = 0, far = 0] = passages.map((each) =>
    each.reduce((sum, value, at) => sum + value * (query?.[at] ?? 0), 0),
  );
  const detail = `A question's likeness to its answer is ${near.toFixed(2)}, and to another text ${far.toFixed(2)}.`;
  return near > far ? passed(detail) : failed(detail, FIXES.model);
}
