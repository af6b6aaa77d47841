import { z } from "zod";
import type { Chat } from "../../chat/index.ts";
import type { Turn } from "../../chat/turn.ts";
import type { MessageRow } from "../../store/schema.ts";
import { inertFile } from "../inert-file.ts";
import { tokenInQueryWire } from "../native-wire.ts";
import { nearMisses, withWarnings } from "../near-misses.ts";
import { type Route, route } from "../route.ts";
import { messageOfForm, sendMessage } from "./new-message.ts";
import {
  flagSchema,
  type Message,
  matchSchema,
  messageSchema,
  newMessageSchema,
  ok,
  okSchema,
  type Reply,
  replyOptionsSchema,
  replySchema,
} from "./schemas.ts";

const common = { tag: "Messages", access: "user" } as const;
const history = { ...common, path: "/api/conversations/{name}/messages" };

const pageSchema = z.object({
  before: z.coerce.number().int().min(0).optional().describe("Only messages with a lower `seq`"),
  limit: z.coerce.number().int().min(1).optional().describe("Only the last so many"),
  details: flagSchema,
});

function toMessage({ role, text, seq, createdAt, attachments, sources }: MessageRow): Message {
  return { role, text, seq, createdAt, attachments: attachments ?? undefined, sources: sources ?? undefined };
}

function detailsOf({ finishReason, usage, steps }: MessageRow): Partial<Message> {
  return { finishReason: finishReason ?? undefined, usage: usage ?? undefined, steps: steps ?? undefined };
}

async function wholeReply(turn: Turn, { signal }: Request): Promise<Reply> {
  const leave = turn.follow(() => {});
  if (signal.aborted) leave();
  signal.addEventListener("abort", leave);
  const end = await turn.ended;
  if (end.type === "error") throw end.error;
  const { type: _type, ...result } = end;
  return { ok: true, ...result };
}

export function messageRoutes(chat: Chat): Route[] {
  const { conversations, turns } = chat;
  return [
    route({
      ...history,
      method: "GET",
      summary: "Read the history, oldest first",
      query: pageSchema,
      reply: ok({ messages: z.array(messageSchema) }),
      handle({ caller, param, query }) {
        const conversation = conversations.find(caller, param("name"));
        const rows = conversations.messages(conversation, query.before, query.limit);
        if (!query.details) return { ok: true, messages: rows.map(toMessage) };
        const versions = conversations.versionsIn(conversation, rows);
        return {
          ok: true,
          messages: rows.map((row) => ({ ...toMessage(row), ...detailsOf(row), versions: versions.get(row.seq) })),
        };
      },
    }),
    route({
      ...history,
      method: "POST",
      summary: "Send a message, and wait for the whole reply",
      body: newMessageSchema,
      reply: replySchema,
      takesMedia: true,
      form: messageOfForm,
      async handle({ caller, param, request, sent, body }) {
        const reply = await wholeReply(await sendMessage(chat, caller, param("name"), body), request);
        return withWarnings(reply, nearMisses(sent, newMessageSchema));
      },
    }),
    route({
      ...common,
      method: "GET",
      path: "/api/attachments/{name}/{filename}",
      summary: "Fetch an attachment of a conversation, as it was sent",
      wire: tokenInQueryWire,
      produces: ["image/*", "audio/*", "application/octet-stream"],
      handle({ caller, param }) {
        const { contentType, file } = conversations.attachment(
          conversations.find(caller, param("name")),
          param("filename"),
        );
        return inertFile(new Uint8Array(file), contentType);
      },
    }),
    route({
      ...history,
      method: "DELETE",
      summary: "Clear the history",
      reply: okSchema,
      handle({ caller, param }) {
        conversations.clearHistory(conversations.find(caller, param("name")));
        return { ok: true };
      },
    }),
    route({
      ...common,
      method: "POST",
      path: "/api/conversations/{name}/regenerate",
      summary: "Answer the last message again, whether it failed or was answered",
      body: replyOptionsSchema,
      reply: replySchema,
      async handle({ caller, param, request, sent, body }) {
        const turn = await turns.regenerate(caller, conversations.find(caller, param("name")), body);
        return withWarnings(await wholeReply(turn, request), nearMisses(sent, replyOptionsSchema));
      },
    }),
    route({
      ...common,
      method: "PUT",
      path: "/api/conversations/{name}/version",
      summary: "Step to another version of the history, from one of the user's messages on",
      body: z.object({ seq: z.int().min(0), index: z.int().min(0) }),
      reply: okSchema,
      async handle({ caller, param, body }) {
        await turns.chooseVersion(conversations.find(caller, param("name")), body.seq, body.index);
        return { ok: true };
      },
    }),
    route({
      ...common,
      method: "GET",
      path: "/api/search",
      summary: "Find the messages that hold every word, in all conversations that the caller may see",
      query: z.object({ query: z.string().max(200), limit: z.coerce.number().int().min(1).max(200).default(50) }),
      reply: ok({ matches: z.array(matchSchema) }),
      handle: ({ caller, query }) => ({ ok: true, matches: conversations.search(caller, query.query, query.limit) }),
    }),
    route({
      ...common,
      method: "POST",
      path: "/api/conversations/{name}/cancel",
      summary: "Stop the conversation's turns, and dismiss failed ones",
      reply: ok({ cancelled: z.number().describe("How many turns were stopped") }),
      async handle({ caller, param }) {
        return { ok: true, cancelled: await turns.cancel(conversations.find(caller, param("name"))) };
      },
    }),
  ];
}
