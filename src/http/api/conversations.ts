import { z } from "zod";
import type { Chat } from "../../chat/index.ts";
import { GatewayError } from "../../errors.ts";
import type { ConversationRow } from "../../store/schema.ts";
import { type NearMiss, nearMisses, withWarnings } from "../near-misses.ts";
import { type Route, route } from "../route.ts";
import { abilitiesOf } from "./overview.ts";
import {
  type Conversation,
  conversationChangesSchema,
  conversationSchema,
  conversationSummarySchema,
  flagSchema,
  importSchema,
  newConversationSchema,
  ok,
  okSchema,
} from "./schemas.ts";

const common = { tag: "Conversations", access: "user" } as const;
const all = { ...common, path: "/api/conversations" };
const one = { ...common, path: "/api/conversations/{name}" };
const oneReply = ok({ conversation: conversationSchema });

export function conversationRoutes({ conversations, turns }: Chat): Route[] {
  const describe = (row: ConversationRow): Conversation => ({
    ...conversations.view(row),
    pending: turns.pending(row),
    abilities: abilitiesOf(conversations.modelOf(row).status()),
    warnings: conversations.warnings(row),
  });

  const describeEdited = (
    row: ConversationRow,
    misses: NearMiss[],
    tools: string[] | null | undefined,
  ): Conversation => {
    const skipped = conversations.unknownTools(tools ?? []).map((warning) => ({ warning }));
    return withWarnings(describe(row), [...misses, ...skipped]);
  };

  return [
    route({
      ...all,
      method: "GET",
      summary: "List the conversations: their names, or with `details` their settings",
      query: z.object({ details: flagSchema }),
      reply: ok({ conversations: z.union([z.array(z.string()), z.array(conversationSummarySchema)]) }),
      handle: ({ caller, query }) => ({
        ok: true,
        conversations: query.details ? conversations.list(caller) : conversations.names(caller),
      }),
    }),
    route({
      ...all,
      method: "POST",
      summary: "Create a conversation",
      status: 201,
      body: newConversationSchema,
      reply: ok(conversationSchema.shape),
      async handle({ caller, sent, body: { stateless, ...settings } }) {
        const row = await conversations.create(caller, settings, stateless ?? false);
        return { ok: true, ...describeEdited(row, nearMisses(sent, newConversationSchema), settings.tools) };
      },
    }),
    route({
      ...one,
      method: "GET",
      summary: "Read a conversation's settings and unanswered messages",
      reply: oneReply,
      handle: ({ caller, param }) => ({ ok: true, conversation: describe(conversations.find(caller, param("name"))) }),
    }),
    route({
      ...one,
      method: "PATCH",
      summary: "Change a conversation's settings, or rename it",
      body: conversationChangesSchema,
      reply: oneReply,
      async handle({ caller, param, sent, body: { stateless, ...edit } }) {
        const row = conversations.find(caller, param("name"));
        if (edit.tools !== undefined && caller.kind !== "admin") {
          const message = "Changing 'tools' takes the administrator's access token, not an API key.";
          throw new GatewayError("unauthorized", message, { field: "tools" });
        }
        if (stateless !== undefined && stateless !== row.stateless) {
          const message = "'stateless' cannot be changed. Create another conversation.";
          throw new GatewayError("invalid_request", message, { field: "stateless" });
        }
        const edited = await conversations.edit(caller, row, edit);
        return {
          ok: true,
          conversation: describeEdited(edited, nearMisses(sent, conversationChangesSchema), edit.tools),
        };
      },
    }),
    route({
      ...one,
      method: "DELETE",
      summary: "Delete a conversation and its history, and cancel its turns",
      reply: okSchema,
      handle({ caller, param }) {
        conversations.remove(conversations.find(caller, param("name")));
        return { ok: true };
      },
    }),
    route({
      ...common,
      method: "POST",
      path: "/api/import",
      summary: "Create a conversation with a history, as the web page exports it",
      status: 201,
      takesMedia: true,
      body: importSchema,
      reply: ok(conversationSchema.shape),
      async handle({
        caller,
        body: {
          conversation: { stateless: _stateless, ...settings },
          messages,
        },
      }) {
        return { ok: true, ...describe(await conversations.create(caller, settings, false, messages)) };
      },
    }),
  ];
}
