import { DOCUMENT_LIMITS } from "../limits.ts";

/** Why a document gives no text, worded to follow its name: "is damaged". */
export class Refusal extends Error {}

export const ENCRYPTED = "is encrypted with a password. Save a copy without one.";

export function checkLength(characters: number): void {
  if (characters <= DOCUMENT_LIMITS.convertedCharacters) return;
  throw new Refusal(`holds more than ${DOCUMENT_LIMITS.convertedCharacters} characters, which is the limit.`);
}

/** The parser's time grows with the square of the depth. */
export function checkDepth(depth: number, limit: number = DOCUMENT_LIMITS.markupDepth): void {
  if (depth <= limit) return;
  throw new Refusal(`nests its elements more than ${limit} deep, which is the limit.`);
}
