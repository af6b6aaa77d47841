import { closestName } from "../../closest-name.ts";
import { COMMAND } from "../../program.ts";
import type { Context } from "../context.ts";
import { CommandError } from "../exit.ts";
import { connect } from "../server/connect.ts";
import { formatCount, formatTime, table } from "../terminal/format.ts";

/** The latest first. */
export async function listChats(context: Context): Promise<void> {
  const { terminal } = context;
  const client = await connect(context);
  const chats = (await client.conversations.list()).sort((a, b) => b.updatedAt - a.updatedAt);
  if (chats.length === 0) return terminal.result({ chats }, `There are no chats yet. To begin one: ${COMMAND} chat`);
  const rows = chats.map(({ name, title, messageCount, updatedAt }) => [
    name,
    formatCount(messageCount),
    formatTime(updatedAt),
    title ?? "",
  ]);
  terminal.result({ chats }, table([["NAME", "MESSAGES", "LAST USED", "TITLE"], ...rows]));
  if (!terminal.json) terminal.note(`\nTo go on with one: ${COMMAND} chat -c NAME`, "dim");
}

/** Deletes none unless it can find them all. */
export async function removeChats(context: Context, names: string[]): Promise<void> {
  const client = await connect(context);
  const known = await client.conversations.names();
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const meant = closestName(unknown, known);
    const advice = meant ? `Did you mean ${meant}?` : `To list them: ${COMMAND} chats`;
    throw new CommandError(`There is no chat '${unknown}'. ${advice}`);
  }
  const removed = [...new Set(names)];
  for (const name of removed) await client.conversations.delete(name);
  context.terminal.result({ removed }, removed.map((name) => `Removed ${name}.`).join("\n"));
}
