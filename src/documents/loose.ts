// Files that are not in the folder, such as one dropped into a chat. Nothing of them is written to disk.
import { GatewayError } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { printable } from "../log.ts";
import { Document, outlineOf, type Searchable } from "./document.ts";
import type { Converter } from "./formats/converter.ts";
import { sliceOf } from "./formats/text.ts";
import { DOCUMENT_LIMITS } from "./limits.ts";
import { clip, formatSize } from "./strings.ts";
import type { NamedText } from "./types.ts";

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

export function searchableText({ name, text }: NamedText): Searchable {
  const whole = { length: text.length, blocksNear: () => [{ start: 0, text }] };
  return { name, outline: outlineOf(name), text: async () => whole };
}
