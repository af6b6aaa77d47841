import { homedir, hostname, userInfo } from "node:os";
import { dirname } from "node:path";

/** Two parts at least, so that "and/or" and a closing tag are left alone. */
const PATH = /(?<![\w<[.])~?\/[^\s/"'`]+(?:\/[^\s/"'`,;:)]*)+(?<!\.)/g;

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a number that has no name.
    return "";
  }
}

/** Takes paths, and the names of the user and the machine, out of a text. `known` paths may hold spaces. */
export function redact(text: string, known: string[]): string {
  const paths = [...known, ...known.map(dirname), homedir()].filter((path) => path.lastIndexOf("/") > 0);
  const names = [hostname(), hostname().split(".")[0], userName(), process.env.USER].flatMap((name) => name || []);
  const anyOf = (words: string[]): string =>
    words
      .sort((a, b) => b.length - a.length)
      .map(RegExp.escape)
      .join("|") || "(?!)";
  return text
    .replace(new RegExp(`(?:${anyOf(paths)})(?:[^\\s"'\`,;:)]*[^\\s"'\`,;:).])?`, "g"), "[path]")
    .replace(PATH, "[path]")
    .replace(new RegExp(`(?<![a-z\\d])(?:${anyOf(names)})(?![a-z\\d])`, "gi"), "[name]");
}
