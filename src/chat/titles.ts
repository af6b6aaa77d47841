import type { Engine } from "../engine/types.ts";
import type { ChatMessage, GenerationRequest } from "../generation/types.ts";
import type { IdleWork } from "../scheduler/warming.ts";
import type { ConversationRow, MessageRow } from "../store/schema.ts";
import type { ChatContext } from "./context.ts";

const TITLE_CHARACTERS = 48;
const READ_CHARACTERS = 400;
const MOST_TOKENS = 24;
const MOST_WORDS = 8;

const ask = (message: string): ChatMessage => ({ role: "user", text: `Title for: ${message}` });
/** Without examples, a small model answers the message. */
const PREFACE: ChatMessage[] = [
  {
    role: "system",
    text: "You write a title of two to five words for a message, in its language. You never answer it.",
  },
  ask("my sourdough never rises, what am I doing wrong?"),
  { role: "assistant", text: "Sourdough that will not rise" },
  ask("Schreib mir eine Absage an den Vermieter."),
  { role: "assistant", text: "Absage an den Vermieter" },
  ask("Write a Python function that merges two sorted lists"),
  { role: "assistant", text: "Merging sorted lists" },
];

const oneLine = (text: string): string => text.replace(/[\s\p{Cc}\p{Cs}]+/gu, " ").trim();

/** What stands for a title until the model has written one. */
export function firstWords({ text, attachments }: Pick<MessageRow, "text" | "attachments">): string | null {
  const characters = [...oneLine(text.slice(0, READ_CHARACTERS))];
  const head = characters.slice(0, TITLE_CHARACTERS).join("");
  if (characters.length > TITLE_CHARACTERS) return `${head.replace(/ \S{0,15}$/, "")}…`;
  return head || (attachments?.[0]?.name ?? null);
}

/** The start of a word, or two characters of a script that has no spaces. */
const STEMS = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Hangul}]{2}|(?<!\p{L})\p{L}[\p{L}\p{M}]{3}/gu;

/** Nothing, if the model has written something else than a title, or one about something else, such as an example. */
function titleIn(reply: string, message: string): string | undefined {
  const title = oneLine(reply)
    .replace(/^title( for)?:\s*/i, "")
    .replace(/^[#*"“'«\s]+|[*"”'».\s]+$/g, "");
  const isShort = title.length <= TITLE_CHARACTERS && title.split(" ").length <= MOST_WORDS;
  return isShort &&
    title
      .toLowerCase()
      .match(STEMS)
      ?.some((stem) => message.toLowerCase().includes(stem))
    ? title
    : undefined;
}

async function write(context: ChatContext, row: ConversationRow, engine: Engine, signal: AbortSignal): Promise<void> {
  const { conversations, watchers } = context;
  const firstMessage = (): MessageRow | undefined => conversations.messages(row.id, 0, 1)[0];
  const first = firstMessage();
  const request: GenerationRequest = {
    messages: [...PREFACE, ask(oneLine(first?.text.slice(0, READ_CHARACTERS) ?? ""))],
    sampler: { temperature: 0, topK: 1, topP: 1 },
    maxTokens: MOST_TOKENS,
    stop: ["\n"],
    overflow: "trim",
    retain: "instruction",
    partition: context.partitionOf(row.ownerKeyId),
  };
  let [reply, title]: [string, string | undefined] = ["", undefined];
  try {
    for await (const event of first?.text.trim() ? engine.generate(request, signal) : []) {
      if (event.type === "text") reply += event.text;
      if (event.type === "end" && event.finishReason === "stop") title = titleIn(reply, first?.text ?? "");
    }
  } finally {
    // A failure leaves the first words for good. The user may have given a title meanwhile, or cleared the history.
    const isStill =
      !signal.aborted && conversations.byId(row.id)?.autoTitle === "due" && firstMessage()?.text === first?.text;
    if (isStill) conversations.annotate(row.id, { title: title ?? null, autoTitle: "written" });
    if (isStill) watchers.tell(row.id);
  }
}

/** A title for the model to write while it is idle. No model is loaded for that. */
export function nextTitle(context: ChatContext): ReturnType<IdleWork> {
  for (const row of context.conversations.untitled()) {
    const model = context.models.named(row.model);
    if (model.readyEngines.length === 0) continue;
    return { model, prefixes: [], run: (engine, signal) => write(context, row, engine, signal), done: () => {} };
  }
  return undefined;
}
