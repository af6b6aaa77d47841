import { closestName } from "../../closest-name.ts";
import { messageOf } from "../../errors.ts";
import { describeStatus } from "../server/describe-status.ts";
import { table } from "../terminal/format.ts";
import { MessagePrompt } from "./prompt.ts";
import { type Talk, takeTurn } from "./turn.ts";

const LEAVING = ["/bye", "/exit", "/quit"];

const HELP = table([
  ["  /status", "Show the server's state"],
  ["  /clear", "Forget the conversation so far"],
  ["  /bye", "Leave (or Ctrl-D)"],
  ['  """', "Begin and end a message of several lines"],
  ["  Ctrl-C", "Stop a reply"],
]);

export async function showStatus({ client, terminal }: Pick<Talk, "client" | "terminal">): Promise<void> {
  const status = await client.status();
  terminal.result(status, describeStatus(status));
}

const COMMANDS: Record<string, (talk: Talk) => Promise<void> | void> = {
  "/status": showStatus,
  "/clear": async ({ client, terminal, conversation }) => {
    await client.conversations.clear(conversation);
    terminal.note("Forgotten.", "dim");
  },
  "/help": ({ terminal }) => terminal.note(HELP),
  "/?": ({ terminal }) => terminal.note(HELP),
};
const NAMES = [...Object.keys(COMMANDS), ...LEAVING];

/** Text that only begins with a slash, such as a path, is a message like any other. */
async function respond(talk: Talk, message: string, signal: AbortSignal): Promise<void> {
  const command = message.startsWith("/") ? COMMANDS[message] : undefined;
  if (command) return command(talk);
  const meant =
    /^\/\w+$/.test(message) && (NAMES.find((name) => name.startsWith(message)) ?? closestName(message, NAMES));
  if (meant) return talk.terminal.note(`Unknown command ${message}. Did you mean ${meant}?`);
  await takeTurn(talk, message, signal);
}

/** A failed turn is reported, and the chat goes on. */
export async function converse(talk: Talk, signal: AbortSignal): Promise<void> {
  using prompt = new MessagePrompt(NAMES, signal);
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
