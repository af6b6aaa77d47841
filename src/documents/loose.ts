// Files that are not in the folder, such as one dropped into a chat. Nothing of them is written to disk.
import { GatewayError } from "../errors.ts";
import type { Source } from "../generation/types.ts";
import { LIMITS } from "../limits.ts";
import { printable } from "../log.ts";
import { Document, outlineOf, type Searchable } from "./document.ts";
import type { Converter } from "./formats/converter.ts";
import { placeAt } from "./formats/places.ts";
import { sliceOf } from "./formats/text.ts";
import { DOCUMENT_LIMITS } from "./limits.ts";
import { withinBudget } from "./results.ts";
import { bestPassages } from "./search/best-passages.ts";
import { naturalEnd, passageLength } from "./search/passages.ts";
import { parseQuery } from "./search/terms.ts";
import { searchWithin } from "./search/within.ts";
import { clip, formatSize } from "./strings.ts";
import type { NamedText } from "./types.ts";

/** A passage with less of the query, as for "sum up this file", may match by chance. */
const GOOD_SHARE = 0.5;
/** What a passage takes of the budget besides its name and text. */
const LABEL_CHARACTERS = 5;

export async function looseText(fullName: string, bytes: Uint8Array, converter: Converter): Promise<string> {
  const name = printable(fullName);
  const shown = clip(name, 80);
  if (bytes.length > LIMITS.uploadBytes) {
    const sizes = `${formatSize(bytes.length)}. A file may be at most ${formatSize(LIMITS.uploadBytes)}`;
    throw new GatewayError("too_large", `'${shown}' is ${sizes}.`);
  }
  const most = DOCUMENT_LIMITS.convertedCharacters;
  const whole = await new Document({ name, size: bytes.length, bytes }, converter).text().catch((error: unknown) => {
    const isRefusal = error instanceof GatewayError && error.code === "unsupported";
    if (!isRefusal) throw error;
    throw new GatewayError(/\blimit\b/.test(error.message) ? "too_large" : "invalid_request", error.message);
  });
  const text = await sliceOf(whole, 0, most + 1);
  if (text.length > most) throw new GatewayError("too_large", `'${shown}' has more than ${most} characters.`);
  if (text.trim() === "") throw new GatewayError("invalid_request", `'${shown}' is empty.`);
  return text;
}

function searchableText({ name, text }: NamedText): Searchable {
  const whole = { length: text.length, blocksNear: () => [{ start: 0, text }] };
  return {
    name,
    outline: outlineOf(name),
    text: async () => whole,
    placeAt: (offset) => placeAt(text, Math.floor(offset)),
  };
}

/** The passages that match well. Failing those, the files' beginnings, and then any that match at all. */
export async function bestOfTexts(files: NamedText[], words: string, budget: number): Promise<Source[]> {
  const query = parseQuery(words);
  const options = { offset: 0, length: passageLength(budget) };
  const searches = await Promise.all(files.map((file) => searchWithin(searchableText(file), query, options)));
  const found = await bestPassages(
    searches.flatMap(({ hits }) => hits),
    query,
  );
  const passages = found.map(({ source }) => source);
  if (found.some(({ share }) => share >= GOOD_SHARE)) return withinBudget(passages, undefined, budget).passages;

  const each = (found.length > 0 ? budget / 2 : budget) / files.length;
  const beginnings = files.map(({ name, text }) => {
    const room = Math.max(1, Math.floor(each) - name.length - LABEL_CHARACTERS);
    const end = text.length <= room ? room : naturalEnd(text.slice(0, room), Math.floor(room * 0.8));
    return { name, text: text.slice(0, end).trim(), ...placeAt(text, 0) };
  });
  const further = passages.filter(({ text }) => !beginnings.some((beginning) => beginning.text.includes(text)));
  return withinBudget([...beginnings, ...further], undefined, budget).passages;
}
