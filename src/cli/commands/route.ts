import type { RoutingReply } from "../../client/index.ts";
import { messageOf } from "../../errors.ts";
import type { Context } from "../context.ts";
import { connect, waitForModel } from "../server/connect.ts";
import { readMessage } from "../terminal/input.ts";

/** Lets the server's own fallback, which names the cause, arrive before ours. */
const ANSWER_MARGIN_MS = 1000;

async function decide(context: Context, message: string): Promise<RoutingReply> {
  const { routing } = context.settings;
  const fallBack = (reasoning: string): RoutingReply => ({
    ok: true,
    model_choice: routing.defaultChoice,
    reasoning,
    fallback: true,
  });
  if (!routing.enabled) return fallBack("Routing is turned off, so this is the default choice.");

  const deadline = performance.now() + routing.timeoutMs;
  const signal = AbortSignal.any([context.signal, AbortSignal.timeout(routing.timeoutMs + ANSWER_MARGIN_MS)]);
  try {
    const client = await connect(context);
    await waitForModel(client, { ...context, signal });
    const reply = await client.route(
      { message, timeoutMs: Math.max(1, Math.round(deadline - performance.now())) },
      { signal },
    );
    // The server may have been started with another default than this workspace's.
    return reply.fallback && context.origins.has("routing.defaultChoice") ? fallBack(reply.reasoning) : reply;
  } catch (error) {
    context.signal.throwIfAborted();
    const cause = signal.aborted ? `No decision came within ${routing.timeoutMs} ms.` : messageOf(error);
    return fallBack(`This is the default choice. ${cause}`);
  }
}

/** Only the choice goes to stdout, for `$(...)`. */
export async function route(context: Context, words: string[]): Promise<void> {
  const { terminal, signal } = context;
  const reply = await decide(context, await readMessage(words, signal));
  terminal.result(reply, reply.model_choice);
  if (!terminal.json) terminal.note(reply.reasoning, "dim");
}
