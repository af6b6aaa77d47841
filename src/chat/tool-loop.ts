import { GatewayError } from "../errors.ts";
import { exactArguments } from "../generation/calls.ts";
import type { EndEvent, GenerationRequest, ToolCall, ToolResult, Usage } from "../generation/types.ts";
import { NO_USAGE } from "../generation/types.ts";
import { LIMITS } from "../limits.ts";
import type { Place } from "../scheduler/place.ts";
import type { StoredReply } from "../store/pending-turns.ts";
import type { TurnOutput } from "./turn.ts";

export interface ToolLoop {
  place: Place;
  signal: AbortSignal;
  /** A failure of the tool is a result like any other. */
  callTool(call: ToolCall): Promise<ToolResult>;
  emit(output: TurnOutput): void;
}

/** `refusal` is the result of a call that is not run. */
type Attempt = { call: ToolCall; refusal?: string };

interface Round {
  text: string;
  attempts: Attempt[];
  end: EndEvent;
}

/** Asks the model, runs the tools that it calls, and asks again, until it answers. */
export async function runToolLoop(loop: ToolLoop, first: GenerationRequest): Promise<StoredReply> {
  let reply = "";
  let usage = NO_USAGE;
  let { messages } = first;
  const say = (token: string): void => {
    reply += token;
    if (token) loop.emit({ type: "token", token });
  };
  // Under a schema only the last round counts, and a round is not known to be the last until it ends.
  const holdsText = first.responseSchema !== undefined && Boolean(first.tools?.length);

  for (let rounds = 0; ; rounds++) {
    const mustAnswer = rounds === LIMITS.toolRounds;
    const request: GenerationRequest = {
      ...first,
      messages,
      maxTokens: first.maxTokens - usage.replyTokens,
      toolChoice: mustAnswer ? "none" : "auto",
    };
    const { text, attempts, end } = await runRound(loop, request, holdsText ? undefined : say);
    usage = addUsage(usage, end.usage);
    const cut = end.finishReason === "cancelled" || end.finishReason === "length" ? end.finishReason : undefined;
    if (cut || mustAnswer || attempts.length === 0) {
      if (holdsText && attempts.length === 0) say(text);
      return { reply, finishReason: cut ?? "stop", usage };
    }
    if (usage.replyTokens >= first.maxTokens) return { reply, finishReason: "length", usage };

    if (!holdsText && text.trim()) say("\n\n");
    const results = await runCalls(loop, attempts, rounds);
    const toolCalls = attempts.map(({ call }) => call);
    messages = [...messages, { role: "assistant", text, toolCalls }, { role: "tool", results }];
  }
}

async function runRound(loop: ToolLoop, request: GenerationRequest, say?: (token: string) => void): Promise<Round> {
  let text = "";
  let end: EndEvent | undefined;
  const attempts: Attempt[] = [];
  for await (const event of loop.place.generate(request, loop.signal)) {
    if (event.type === "text") {
      text += event.text;
      say?.(event.text);
    } else if (event.type === "thought") loop.emit({ type: "thinking", text: event.text });
    else if (event.type === "progress") loop.emit(event);
    else if (event.type === "tool_call") attempts.push({ call: event.call });
    else if (event.type === "bad_tool_call") {
      const refusal = `Error: the tool call could not be parsed (${event.reason}). Write it again, or answer without it.`;
      attempts.push({ call: { name: "unparsable", arguments: {} }, refusal });
    } else if (event.type === "end") end = event;
  }
  if (!end) throw new GatewayError("engine_failed", "The engine stopped before the reply was finished.");
  return { text, attempts, end };
}

/** One after another, since a later call may rely on what an earlier one did. */
async function runCalls(loop: ToolLoop, attempts: Attempt[], round: number): Promise<ToolResult[]> {
  const tooMany = `Error: at most ${LIMITS.toolCallsPerRound} calls are run in one round.`;
  const results: ToolResult[] = [];
  for (const [index, { call, refusal }] of attempts.entries()) {
    if (loop.signal.aborted) break;
    const id = `call_${round}_${index}`;
    loop.emit({ type: "tool_call", id, name: call.name, arguments: exactArguments(call) });
    const excuse = refusal ?? (index < LIMITS.toolCallsPerRound ? undefined : tooMany);
    const result = excuse === undefined ? await loop.callTool(call) : { name: call.name, content: excuse };
    const shown = [result.content, ...(result.media ?? []).map(({ kind }) => `[${kind}]`)];
    loop.emit({ type: "tool_result", id, name: call.name, result: shown.filter(Boolean).join("\n") });
    results.push(result);
  }
  return results;
}

/** Counts add up over the rounds. The first token is the first round's, and the rate is weighted by length. */
function addUsage(sum: Usage, round: Usage): Usage {
  if (sum === NO_USAGE) return round;
  const replyTokens = sum.replyTokens + round.replyTokens;
  const weighted = sum.tokensPerSecond * sum.replyTokens + round.tokensPerSecond * round.replyTokens;
  return {
    promptTokens: sum.promptTokens + round.promptTokens,
    cachedTokens: sum.cachedTokens + round.cachedTokens,
    replyTokens,
    firstTokenMs: sum.firstTokenMs,
    tokensPerSecond: Math.round((10 * weighted) / (replyTokens || 1)) / 10,
  };
}
