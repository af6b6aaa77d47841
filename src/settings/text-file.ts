import { readFileSync, statSync } from "node:fs";
import { messageOf, systemCodeOf } from "../errors.ts";
import { SettingsError } from "./assignment.ts";

const MAX_BYTES = 1024 * 1024;

/** Without a byte-order mark, UTF-16 shows in the zero byte of the first character, if that is ASCII. */
function encodingOf([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}

/** Text as any editor saves it, with `\n` line ends. The bytes of a code page become U+FFFD. */
export function decodeUnicode(bytes: Uint8Array): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  // Files that were joined or saved twice hold further marks.
  return text.replace(/\r\n?/g, "\n").replace(/^\uFEFF+/gm, "");
}

export function readSettingsFile(path: string): string {
  let bytes: Uint8Array;
  try {
    if (statSync(path).size > MAX_BYTES) throw new Error("it is larger than 1 MiB");
    bytes = readFileSync(path);
  } catch (error) {
    const cause = { ENOENT: "it does not exist", EISDIR: "it is a folder" }[systemCodeOf(error) ?? ""];
    throw new SettingsError(`Cannot read ${path}: ${cause ?? messageOf(error)}.`);
  }
  const text = decodeUnicode(bytes);
  if (text.includes("\0")) throw new SettingsError(`${path} is not text in UTF-8 or UTF-16. Save it as UTF-8.`);
  return text;
}

/** For files that are looked for, not named. A device or a pipe in their place would never end. */
export function isRegularFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
