import { distance } from "fastest-levenshtein";
import { GatewayError } from "../errors.ts";
import { printable } from "../log.ts";
import { clip, fold } from "./strings.ts";

const SUGGESTIONS = 5;
/** No real name is longer, and the work of comparing names grows with their length. */
const COMPARED_CHARACTERS = 255;

const baseName = (name: string): string => name.slice(name.lastIndexOf("/") + 1);
const withoutExtension = (name: string): string => name.replace(/\.[a-z\d]{1,8}$/, "");
const tidy = (name: string): string =>
  name
    .trim()
    .replaceAll("\\", "/")
    .replace(/^(\.\/)+/, "");

/** Pairs of what a file's name and the asked name are reduced to, from the strictest to the most forgiving. */
const COMPARISONS: [ofFile: (name: string) => string, ofAsked: (name: string) => string][] = [
  [(name) => name, (name) => name],
  [(name) => name.normalize("NFC"), (name) => tidy(name).normalize("NFC")],
  [(name) => name.normalize("NFC").toLowerCase(), (name) => tidy(name).normalize("NFC").toLowerCase()],
  [fold, (name) => fold(tidy(name))],
  [(name) => withoutExtension(fold(name)), (name) => fold(tidy(name))],
  [(name) => fold(baseName(name)), (name) => fold(tidy(name))],
  [(name) => withoutExtension(fold(baseName(name))), (name) => fold(tidy(name))],
];

function nearestNames(names: string[], asked: string): string[] {
  const wanted = withoutExtension(baseName(fold(tidy(asked)))).slice(0, COMPARED_CHARACTERS);
  return names
    .map((name) => {
      const stem = withoutExtension(baseName(fold(name)));
      const isPart = wanted.length > 2 && stem.length > 2 && (stem.includes(wanted) || wanted.includes(stem));
      return { name, gap: distance(stem, wanted) / Math.max(stem.length, wanted.length, 1) - (isPart ? 0.5 : 0) };
    })
    .sort((a, b) => a.gap - b.gap)
    .slice(0, SUGGESTIONS)
    .map(({ name }) => name);
}

/** The one file that `asked` means, whatever its letter case, accents or Unicode form, with or without folder and ending. */
export function findByName<File extends { name: string }>(files: File[], asked: string): File {
  const shown = clip(printable(asked), 80);
  for (const [ofFile, ofAsked] of COMPARISONS) {
    const wanted = ofAsked(asked);
    const [match, ...others] = files.filter((file) => ofFile(file.name) === wanted);
    if (!match) continue;
    if (others.length === 0) return match;
    const names = [match, ...others].slice(0, SUGGESTIONS).map((file) => file.name);
    throw new GatewayError("conflict", `'${shown}' could be several documents. Name one of: ${names.join(", ")}`);
  }
  const names = files.map((file) => file.name);
  const hint = names.length ? `Nearest names: ${nearestNames(names, asked).join(", ")}` : "The folder is empty.";
  throw new GatewayError("not_found", `Document '${shown}' not found. ${hint}`);
}
