// The older API, which continues a text with no template. Editors use it for autocomplete.
import { z } from "zod";
import { type Route, route } from "../../route.ts";
import type { Draft } from "../draft.ts";
import { flag, invalid, optionalText, REASONS, refuseFields, tokenLimit, topLogprobs, unsupported } from "../fields.ts";
import { toGuidedResponse } from "../guided.ts";
import { type Ending, logprobsOf, type Part, type ReplyHead, textOf } from "../reply.ts";
import type { DialectService } from "../service.ts";
import { type StreamWriter, sse } from "../stream.ts";
import { chatReplySchema, toUsage } from "./chat-reply.ts";
import {
  fromResponseFormat,
  responseFormat,
  SHARED_REFUSALS,
  sharedFields,
  textsOrTokens,
  toSharedOptions,
  toTexts,
} from "./options.ts";
import { errorBody, openAiWire } from "./wire.ts";

const requestSchema = z.looseObject({
  ...sharedFields,
  prompt: textsOrTokens,
  suffix: optionalText,
  max_tokens: tokenLimit,
  logprobs: topLogprobs,
  echo: flag,
  response_format: responseFormat,
  stream_options: z.object({ include_usage: flag }).nullish(),
});

const logprobsSchema = z.object({
  tokens: z.array(z.string()),
  token_logprobs: z.array(z.number()),
  top_logprobs: z.array(z.record(z.string(), z.number())),
  text_offset: z.array(z.int()),
});

const replySchema = z.object({
  id: z.string(),
  object: z.literal("text_completion"),
  created: z.int(),
  model: z.string(),
  choices: z.array(
    z.object({
      index: z.int(),
      text: z.string(),
      logprobs: logprobsSchema.nullable(),
      finish_reason: z.enum(["stop", "length"]).nullable(),
    }),
  ),
  usage: chatReplySchema.shape.usage.optional(),
});

type Request = z.infer<typeof requestSchema>;
type Completion = z.infer<typeof replySchema>;

function toDraft(body: Request, prompt: string): Draft {
  refuseFields(body, { ...SHARED_REFUSALS, n: [REASONS.oneReply, 1], best_of: [REASONS.oneReply, 1] });
  const logprobs = typeof body.logprobs === "number" ? { top: body.logprobs, field: "logprobs" } : undefined;
  if (logprobs && body.echo) throw unsupported("echo", "only the reply's tokens have logprobs");
  if (!prompt && !body.suffix) throw invalid("prompt", "must not be empty");
  return {
    ...toSharedOptions(body),
    messages: [{ role: "user", text: prompt }],
    completion: { suffix: body.suffix || undefined },
    maxTokens: body.max_tokens,
    response: toGuidedResponse(body, fromResponseFormat(body.response_format)),
    logprobs,
  };
}

/** Words one reply, whole or piece by piece. */
class CompletionView {
  #offset: number;

  constructor(
    private readonly body: Request,
    private readonly prompt: string,
    private readonly head: ReplyHead,
  ) {
    this.#offset = prompt.length;
  }

  get echo(): Part[] {
    return this.body.echo ? [{ type: "text", text: this.prompt }] : [];
  }

  chunk(parts: Part[], ending?: Ending): Completion {
    const logprobs = typeof this.body.logprobs === "number" ? this.#logprobs(parts) : null;
    const reason = ending ? (ending.reason === "length" ? "length" : "stop") : null;
    const choice = { index: 0, text: textOf(parts, "text"), logprobs, finish_reason: reason } as const;
    return { ...this.head, id: `cmpl-${this.head.id}`, object: "text_completion", choices: [choice] };
  }

  writer(): StreamWriter {
    return {
      open: () => (this.body.echo ? sse(this.chunk(this.echo)) : ": open\n\n"),
      piece: (piece) => sse(this.chunk([piece])),
      close: (reply) => {
        const last = this.chunk([], reply);
        const usage = this.body.stream_options?.include_usage
          ? sse({ ...last, choices: [], usage: toUsage(reply) })
          : "";
        return `${sse(last)}${usage}data: [DONE]\n\n`;
      },
      keepAlive: () => ": keep-alive\n\n",
      fail: (error) => sse(errorBody(error)),
    };
  }

  #logprobs(parts: Part[]): z.infer<typeof logprobsSchema> {
    const chosen = logprobsOf(parts);
    const tokens = chosen.map(({ text }) => text ?? "");
    const advance = ({ length }: string): number => {
      this.#offset += length;
      return this.#offset - length;
    };
    return {
      tokens,
      token_logprobs: chosen.map(({ logprob }) => logprob),
      top_logprobs: chosen.map(({ top }) =>
        Object.fromEntries(top.toReversed().map(({ text, logprob }) => [text ?? "", logprob])),
      ),
      text_offset: tokens.map(advance),
    };
  }
}

export function completionRoute(service: DialectService): Route {
  return route({
    method: "POST",
    path: "/v1/completions",
    tag: "OpenAI",
    summary: "Continue a text, with no template, or fill the gap before a suffix",
    access: "user",
    wire: openAiWire,
    body: requestSchema,
    reply: replySchema,
    produces: ["text/event-stream"],
    handle({ body, ...client }) {
      const [prompt = "", ...others] = toTexts(body.prompt, "prompt");
      if (others.length > 0) throw unsupported("prompt.1", REASONS.oneReply);
      const draft = toDraft(body, prompt);
      if (body.stream) return service.stream(client, draft, (head) => new CompletionView(body, prompt, head).writer());
      return service.whole(client, draft, (head, reply) => {
        const view = new CompletionView(body, prompt, head);
        return { ...view.chunk([...view.echo, ...reply.parts], reply), usage: toUsage(reply) };
      });
    },
  });
}
