import { distance } from "fastest-levenshtein";
import { closestName } from "../../closest-name.ts";
import { messageOf } from "../../errors.ts";
import { formatBytes } from "../../models/progress.ts";
import { describeStatus } from "../server/describe-status.ts";
import { table } from "../terminal/format.ts";
import { attach, unquotePath } from "./attachments.ts";
import { MessagePrompt } from "./prompt.ts";
import { SETTING_NAMES, set } from "./set.ts";
import { type Talk, takeTurn } from "./turn.ts";

const LEAVING = ["/bye", "/exit", "/quit"];

const HELP = table([
  ["  /attach FILE", "Send a picture, a sound or a document with the next message"],
  ["  /set", "Show this chat's settings"],
  ["  /set NAME VALUE", "Change one, as in: /set temperature 0.2"],
  ["  /status", "Show the server's state"],
  ["  /clear", "Forget the conversation so far"],
  ["  /bye", "Leave (or Ctrl-D)"],
  ['  """', "Begin and end a message of several lines"],
  ["  Ctrl-C", "Stop a reply, or clear the line"],
]);

export async function showStatus({ client, terminal }: Pick<Talk, "client" | "terminal">): Promise<void> {
  const status = await client.status();
  terminal.result(status, describeStatus(status));
}

const KINDS = { images: "a picture", audio: "a sound", documents: "a document" };

async function attachTyped({ terminal, files }: Talk, typed: string): Promise<void> {
  if (typed === "") return terminal.note("Name the file, as in: /attach photo.jpg");
  const { name, list, bytes } = await attach(files, unquotePath(typed));
  terminal.note(`${name} (${KINDS[list]}, ${formatBytes(bytes.length)}) goes with your next message.`, "dim");
}

type Action = (talk: Talk, words: string) => Promise<void> | void;

const WITH_WORDS: Record<string, Action> = { "/set": set, "/attach": attachTyped };
const COMMANDS: Record<string, Action> = {
  "/status": showStatus,
  ...WITH_WORDS,
  "/show": (talk) => set(talk, ""),
  "/clear": async ({ client, terminal, conversation, files }) => {
    await client.conversations.clear(conversation);
    files.length = 0;
    terminal.note("Forgotten.", "dim");
  },
  "/help": ({ terminal }) => terminal.note(HELP),
  "/?": ({ terminal }) => terminal.note(HELP),
};
const NAMES = [...Object.keys(COMMANDS), ...LEAVING];

function meantBy(word: string, hasWords: boolean): string | undefined {
  if (hasWords) return Object.keys(WITH_WORDS).find((name) => distance(word, name) === 1);
  return NAMES.find((name) => name.startsWith(word)) ?? closestName(word, NAMES);
}

/** Text that only begins with a slash, such as a path, is a message like any other. */
async function respond(talk: Talk, message: string, signal: AbortSignal): Promise<void> {
  const [, word, words = ""] = /^(\/[\w?]+)(?:\s+(.*))?$/s.exec(message) ?? [];
  if (word === undefined) return takeTurn(talk, message, signal);
  const command = COMMANDS[word];
  if (command && (words === "" || word in WITH_WORDS)) return command(talk, words);
  const meant = meantBy(word, words !== "");
  if (meant) return talk.terminal.note(`Unknown command ${word}. Did you mean ${meant}?`);
  await takeTurn(talk, message, signal);
}

/** A failed turn is reported, and the chat goes on. */
export async function converse(talk: Talk, signal: AbortSignal): Promise<void> {
  using prompt = new MessagePrompt([...NAMES, ...SETTING_NAMES.map((name) => `/set ${name} `)], signal);
  for (let message = await prompt.next(); message && !LEAVING.includes(message); message = await prompt.next()) {
    const turn = new AbortController();
    // A second Ctrl-C is for a server that does not answer the first.
    prompt.onInterrupt = () => (turn.signal.aborted ? process.kill(process.pid, "SIGINT") : turn.abort());
    await respond(talk, message, AbortSignal.any([signal, turn.signal])).catch((error: unknown) => {
      if (!turn.signal.aborted && !signal.aborted) talk.terminal.fail(messageOf(error));
    });
    prompt.onInterrupt = undefined;
    talk.terminal.note("");
  }
}
