// A folder of 50 MB in made-up words.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const FILES = 2000;
const FILE_CHARACTERS = 25_000;
const VOCABULARY = 50_000;

let seed = 1;
export function random(): number {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}

const letters = (count: number, first: number, range: number): string =>
  String.fromCharCode(...Array.from({ length: count }, () => first + random() * range));
const latin = Array.from({ length: VOCABULARY }, (_, rank) =>
  letters(2 + Math.log(rank + 2) * 0.6 + random() * 2, 97, 26),
);
const han = Array.from({ length: VOCABULARY }, () => letters(2, 0x4e00, 3000));
/** By Zipf's law, as in real text: the commonest words are in nearly every passage. */
const wordOf = (words: string[], among = VOCABULARY): string => words[Math.floor(among ** random()) - 1] ?? "";
export const phraseOf = (count: number, among?: number): string =>
  Array.from({ length: count }, () => wordOf(latin, among)).join(" ");
export const chineseOf = (count: number): string => Array.from({ length: count }, () => wordOf(han)).join("");

export function textOf(isChinese: boolean): string {
  let text = "";
  while (text.length < FILE_CHARACTERS / (isChinese ? 3 : 1)) {
    if (random() < 0.1) text += `## ${phraseOf(3)}\n\n`;
    text += isChinese ? `${chineseOf(40)}。\n\n` : `${phraseOf(20)}. ${phraseOf(25)}.\n\n`;
  }
  return text;
}

export const pathOf = (dir: string, file: number): string => join(dir, `team-${file % 40}`, `note-${file}.md`);

export function fillFolder(dir: string): void {
  for (let file = 0; file < FILES; file++) {
    mkdirSync(dirname(pathOf(dir, file)), { recursive: true });
    writeFileSync(pathOf(dir, file), textOf(file % 10 === 9));
  }
}
