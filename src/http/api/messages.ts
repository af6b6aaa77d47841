import { z } from "zod";
import type { Chat } from "../../chat/index.ts";
import type { Turn } from "../../chat/turn.ts";
import type { MessageRow } from "../../store/schema.ts";
import { nearMisses, withWarnings } from "../near-misses.ts";
import { type Route, route } from "../route.ts";
import {
  flagSchema,
  type Message,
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

function toMessage({ role, text, seq, createdAt, finishReason, usage }: MessageRow, details: boolean): Message {
  return { role, text, seq, createdAt, ...(details && finishReason && usage ? { finishReason, usage } : {}) };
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

export function messageRoutes({ conversations, turns }: Chat): Route[] {
  return [
    route({
      ...history,
      method: "GET",
      summary: "Read the history, oldest first",
      query: pageSchema,
      reply: ok({ messages: z.array(messageSchema) }),
      handle({ caller, param, query }) {
        const rows = conversations.messages(conversations.find(caller, param("name")), query.before, query.limit);
        return { ok: true, messages: rows.map((row) => toMessage(row, query.details)) };
      },
    }),
    route({
      ...history,
      method: "POST",
      summary: "Send a message, and wait for the whole reply",
      body: newMessageSchema,
      reply: replySchema,
      async handle({ caller, param, request, sent, body: { message, ...overrides } }) {
        const row = conversations.find(caller, param("name"));
        const reply = await wholeReply(await turns.send(caller, row, message, overrides), request);
        return withWarnings(reply, nearMisses(sent, newMessageSchema));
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
