import { GatewayError, systemCodeOf } from "../errors.ts";
import { COMMAND } from "../program.ts";

const CAUSES: [code: RegExp, sentence: string][] = [
  [/^(SQLITE_FULL|ENOSPC|EDQUOT)/, "The disk that holds the data folder is full. Free some space, then try again."],
  [
    /^(SQLITE_(READONLY|CANTOPEN|PERM)|EROFS|EACCES|EPERM)/,
    "The data folder is read-only or cannot be written by this user. Check its permissions and its mount.",
  ],
  [/^(EEXIST|ENOTDIR)/, "The data folder's path leads to a file. Name a folder."],
  [
    /^SQLITE_(CORRUPT|NOTADB)/,
    `The database is damaged. Stop the server and run \`${COMMAND} restore FILE\` with a backup, ` +
      "or move the database away to start afresh.",
  ],
  [/^SQLITE_(BUSY|LOCKED)/, "Another program has locked the database. Close it, then try again."],
  [/^(SQLITE_IOERR|EIO)/, "The data folder's disk failed to read or write. It may be full, read-only or faulty."],
];

export function damagedDatabase(detail: string): Error {
  return Object.assign(new Error(detail), { code: "SQLITE_CORRUPT" });
}

/** Runs storage work, and words its failures for the operator. `place` is for messages that no client sees. */
export function explainingFailures<Result>(work: () => Result, place?: string): Result {
  try {
    return work();
  } catch (error) {
    const code = systemCodeOf(error) ?? "";
    const sentence = CAUSES.find(([pattern]) => pattern.test(code))?.[1];
    if (!sentence) throw error;
    throw new GatewayError("storage_failed", place ? `${place}: ${sentence}` : sentence, { cause: error });
  }
}
