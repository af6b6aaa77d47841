import type { LoadedModel } from "../../engine/types.ts";
import { GatewayError } from "../../errors.ts";
import { PRESETS } from "../../generation/presets.ts";
import type { GenerationRequest, JsonObject, Prompt } from "../../generation/types.ts";
import { LIMITS } from "../../limits.ts";
import { presentMessages } from "../../media/present.ts";
import type { Warn } from "../route.ts";
import { unsupported } from "./fields.ts";
import type { DraftMessage } from "./history.ts";
import type { Toolset } from "./tools.ts";

export interface Thinking {
  /** The field that asks for it. */
  field: string;
  /** Left to the model, so one that cannot think is not worth a warning. */
  optional?: boolean;
  budget?: number | undefined;
  /** The thoughts are not sent. */
  hidden?: boolean;
}

/** What a dialect's request asks for, before the defaults and the loaded model have their say. */
export interface Draft extends Toolset {
  /** Any name but that of a model gets the default. */
  model?: string | null;
  messages: DraftMessage[];
  completion?: Prompt["completion"];
  /** Nothing of it stays in the cache. */
  private?: boolean;
  temperature?: number | null;
  topK?: number | null;
  topP?: number | null;
  seed?: number | null;
  /** 0 only fills the cache, and a negative one is no limit. */
  maxTokens?: number | null;
  stop?: string[] | null;
  frequencyPenalty?: number | null;
  presencePenalty?: number | null;
  thinking?: Thinking;
  /** It has one of `schema` and `choices`. */
  response?: { schema?: JsonObject; choices?: string[]; field: string };
  /** `top` is how many of the likeliest tokens to list beside each. */
  logprobs?: { top: number; field: string };
  /** The oldest turns may be dropped to fit the context. */
  trim?: boolean;
}

/** Stands for a `top_k` of 0 or -1. Less likely tokens than these carry no weight worth sampling. */
const WIDEST_TOP_K = 1000;

const EFFORT_BUDGETS = new Map([
  ["low", 256],
  ["medium", 1024],
]);

/** Tokens of thought for a named level of effort. The higher levels have no bound of their own. */
export function budgetOf(effort: string | null | undefined): number | undefined {
  return EFFORT_BUDGETS.get(effort?.toLowerCase() ?? "");
}

/** A body may be larger for the sake of its attachments, but reading that much text would hold up the engine. */
function checkTextSize({ messages, tools, completion }: Draft): void {
  const bytes = Buffer.byteLength(
    JSON.stringify([messages, completion], (key, value) => (key === "media" ? 0 : value)),
  );
  if (bytes + Buffer.byteLength(JSON.stringify(tools ?? [])) <= LIMITS.bodyBytes) return;
  throw new GatewayError("too_large", `The request's text is larger than the limit of ${LIMITS.bodyBytes} bytes.`);
}

export async function toPrompt(draft: Draft, model: LoadedModel & { name: string }, warn: Warn): Promise<Prompt> {
  const { messages, tools, thinking, completion } = draft;
  checkTextSize(draft);
  if (tools && !model.supportsTools) {
    throw unsupported("tools", "the loaded model cannot call tools");
  }
  if (thinking && !thinking.optional && !model.supportsThinking) {
    warn(`'${thinking.field}' is ignored: the loaded model cannot think.`);
  }
  return {
    messages: await presentMessages(messages, model, warn),
    completion,
    tools,
    thinking: thinking !== undefined && model.supportsThinking,
  };
}

export function toGenerationRequest(
  draft: Draft,
  prompt: Prompt,
  model: LoadedModel,
  defaultMaxTokens: number,
): GenerationRequest {
  if (draft.logprobs && model.noTokensReason) {
    throw unsupported(draft.logprobs.field, model.noTokensReason.replace(/^T(.*)\.$/s, "t$1"));
  }
  const defaults = PRESETS.assistant;
  const topK = draft.topK ?? defaults.topK;
  const maxTokens = draft.maxTokens ?? defaultMaxTokens;
  return {
    ...prompt,
    sampler: {
      temperature: draft.topP === 0 ? 0 : (draft.temperature ?? defaults.temperature),
      topK: topK < 1 ? WIDEST_TOP_K : topK,
      topP: draft.topP || defaults.topP,
    },
    maxTokens: maxTokens < 0 ? model.contextTokens : Math.min(maxTokens || 1, model.contextTokens),
    seed: typeof draft.seed === "number" ? draft.seed % Number.MAX_SAFE_INTEGER : undefined,
    stop: draft.stop?.filter(Boolean),
    frequencyPenalty: draft.frequencyPenalty || undefined,
    presencePenalty: draft.presencePenalty || undefined,
    thinkingBudget: draft.thinking?.budget && Math.min(draft.thinking.budget, model.contextTokens),
    toolChoice: draft.toolChoice,
    responseSchema: draft.response?.schema,
    choices: draft.response?.choices,
    logprobs: draft.logprobs?.top,
    overflow: draft.trim ? "trim" : "refuse",
    retain: draft.private ? "instruction" : "all",
  };
}
