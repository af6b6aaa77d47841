// `/set`: a chat's settings, changed as it goes on.
import type { ConversationChanges, GatewayClient } from "../../client/index.ts";
import { closestName } from "../../closest-name.ts";
import { PRESET_NAMES } from "../../generation/presets.ts";
import { CommandError, EXIT } from "../exit.ts";
import { shorten, table } from "../terminal/format.ts";
import { servedName } from "./model.ts";
import { type Talk, warnOnce } from "./turn.ts";

export async function toolNames(client: GatewayClient, written: string): Promise<string[]> {
  const known = (await client.tools()).map(({ name }) => name);
  const names = written === "all" ? known : written === "none" ? [] : written.split(/[\s,]+/).filter(Boolean);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown) throw new CommandError(`There is no tool '${unknown}'. There are: ${known.join(", ")}.`, EXIT.usage);
  return names;
}

/** The server knows each one's range. */
function number(written: string): number {
  if (!/^-?(\d+\.?\d*|\.\d+)$/.test(written)) throw new CommandError(`'${written}' is not a number.`);
  return Number(written);
}

function isOn(written: string): boolean {
  if (/^(on|true|yes|)$/i.test(written)) return true;
  if (/^(off|false|no)$/i.test(written)) return false;
  throw new CommandError(`Give on or off, not '${written}'.`);
}

function preset(written: string): ConversationChanges["config"] {
  const name = PRESET_NAMES.find((each) => each === written.toLowerCase());
  if (!name) throw new CommandError(`There is no preset '${written}'. There are: ${PRESET_NAMES.join(", ")}.`);
  return name;
}

/** The conversation's settings: each one's field, and how its value is read. */
const STORED: Record<string, [keyof ConversationChanges, (written: string, talk: Talk) => unknown]> = {
  model: ["model", (name, { client, dataDir }) => servedName(client, dataDir, name)],
  preset: ["config", preset],
  system: ["systemInstruction", (text) => text.replace(/^"""(.*)"""$|^"([^"]*)"$/s, "$1$2")],
  tools: ["tools", (list, { client }) => toolNames(client, list)],
  "search-documents": ["searchDocuments", isOn],
  temperature: ["temperature", number],
  "top-k": ["topK", number],
  "top-p": ["topP", number],
  "max-tokens": ["maxTokens", number],
  think: ["thinking", isOn],
};
/** These last only as long as this run of the command. */
const SHOWING = { verbose: "verbose", wrap: "wraps" } as const;
export const SETTING_NAMES = [...Object.keys(STORED), ...Object.keys(SHOWING)];

/** Ollama's words for the same. */
const SYNONYMS = new Map([
  ["num-predict", "max-tokens"],
  ["nothink", "think off"],
  ["quiet", "verbose off"],
  ["wordwrap", "wrap on"],
  ["nowordwrap", "wrap off"],
]);

async function settingsOf(talk: Talk): Promise<string[][]> {
  const { client, conversation, replyOptions } = talk;
  const now = await client.conversations.get(conversation);
  warnOnce(talk, now.warnings);
  const onOff = (on: boolean): string => (on ? "on" : "off");
  return Object.entries({
    model: now.model ?? (await client.status()).model,
    preset: now.preset,
    system: shorten(now.systemInstruction, 60),
    tools: now.tools.join(", ") || "none",
    "search-documents": onOff(now.searchDocuments),
    temperature: now.temperature,
    "top-k": now.topK,
    "top-p": now.topP,
    "max-tokens": replyOptions.maxTokens ?? now.maxTokens,
    think: onOff(replyOptions.thinking ?? now.thinking),
    verbose: onOff(talk.verbose),
    wrap: onOff(talk.wraps),
  }).map(([name, value]) => [`  ${name}`, String(value)]);
}

async function change(talk: Talk, name: string, value: string): Promise<void> {
  if (name === "verbose" || name === "wrap") {
    talk[SHOWING[name]] = value !== "default" ? isOn(value) : name === "wrap";
    return;
  }
  const [field, read] = (Object.hasOwn(STORED, name) && STORED[name]) || [];
  if (!field || !read) {
    const meant = closestName(name, SETTING_NAMES);
    const advice = meant ? `Did you mean ${meant}?` : `There are: ${SETTING_NAMES.join(", ")}.`;
    throw new CommandError(`There is no setting '${name}'. ${advice}`);
  }
  if (value === "" && read !== isOn) return;
  await talk.client.conversations.update(talk.conversation, {
    [field]: value === "default" ? null : await read(value, talk),
  });
  // A flag's value goes with each message, and would overrule the conversation's.
  if (field === "maxTokens" || field === "thinking") talk.replyOptions[field] = undefined;
}

/** `NAME VALUE` changes a setting, `NAME` shows it, and nothing shows them all. */
export async function set(talk: Talk, words: string): Promise<void> {
  const [, first = "", rest = ""] = /^(?:parameter\s+)?([^\s=]*)\s*=?\s*(.*)$/s.exec(words) ?? [];
  const written = first.toLowerCase().replaceAll("_", "-");
  const [name = "", value = rest] = (SYNONYMS.get(written) ?? written).split(" ");
  if (name !== "") await change(talk, name, value);
  const rows = (await settingsOf(talk)).filter(([label]) => name === "" || label?.trim() === name);
  talk.terminal.note(table(rows));
  if (name === "") talk.terminal.note("To change one: /set NAME VALUE, or /set NAME default", "dim");
}
