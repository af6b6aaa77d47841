import type { Outline } from "../../src/documents/formats/content.ts";
import { passagesOf } from "../../src/documents/search/passages.ts";

/** The passages of a text that arrives in pieces. */
export async function cut(text: string, outline: Outline, { pieceLength = text.length, length = 200 } = {}) {
  async function* pieces() {
    for (let at = 0; at < text.length; at += pieceLength) yield text.slice(at, at + pieceLength);
  }
  return (await Array.fromAsync(passagesOf(pieces(), { offset: 0, outline, length, batchSize: 7 }))).flat();
}
