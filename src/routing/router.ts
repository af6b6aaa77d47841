import { DeadlineError, withDeadline } from "../deadline.ts";
import { type ErrorCode, GatewayError } from "../errors.ts";
import type { GenerationRequest } from "../generation/types.ts";
import type { Logger } from "../log.ts";
import type { Models } from "../scheduler/models.ts";
import type { Place } from "../scheduler/place.ts";
import type { Queue } from "../scheduler/queue.ts";
import type { Settings } from "../settings/schema.ts";
import { type HistoryEntry, routingRequest } from "./request.ts";
import type { Verdict } from "./rubric.ts";
import { readVerdict } from "./verdict.ts";

export interface RouterOptions {
  queue: Queue;
  models: Models;
  settings: Settings["routing"];
  log: Logger;
}

export interface RoutingQuery {
  message: string;
  history: HistoryEntry[];
  timeoutMs: number | undefined;
  keyId: string | null;
  partition: string | undefined;
}

export interface Decision extends Verdict {
  fallback: boolean;
}

const SMALLEST_SHARE = 1 / 16;

const CAUSES: Partial<Record<ErrorCode, string>> = {
  too_many: "The queue is full",
  model_unavailable: "The model is not ready",
  context_overflow: "The model's context is too small for the rubric",
  engine_failed: "The engine failed",
  shutting_down: "The gateway is shutting down",
};

async function replyTo(request: GenerationRequest, place: Place, signal: AbortSignal): Promise<string> {
  let reply = "";
  for await (const event of place.generate(request, signal)) if (event.type === "text") reply += event.text;
  return reply;
}

async function judge({ queue, models }: RouterOptions, query: RoutingQuery, signal: AbortSignal): Promise<Verdict> {
  // Held until the engine lets go, which may be after the caller has had the fallback.
  using place = queue.join({
    keyId: query.keyId,
    model: models.default,
    prefixes: [`routing ${query.partition}`],
    label: () => ({ name: "/api/route", ownerKeyId: query.keyId }),
  });
  for (let share = 1; ; share /= 2) {
    try {
      const request = { ...routingRequest(query.message, query.history, share), partition: query.partition };
      return readVerdict(await replyTo(request, place, signal));
    } catch (error) {
      const tooLong = error instanceof GatewayError && error.code === "context_overflow";
      if (!tooLong || share <= SMALLEST_SHARE) throw error;
    }
  }
}

/** Never an error's own message, which may quote the model and so the user. */
function causeOf(error: unknown, timeoutMs: number): string {
  if (error instanceof DeadlineError) return `No decision came within ${timeoutMs} ms`;
  return (error instanceof GatewayError && CAUSES[error.code]) || "The model gave no usable decision";
}

/** Never rejects: any failure gives the default choice. `signal` drops the work. */
export async function chooseModel(options: RouterOptions, query: RoutingQuery, signal: AbortSignal): Promise<Decision> {
  const { settings, log } = options;
  const fallBack = (cause: string): Decision => ({
    model_choice: settings.defaultChoice,
    reasoning: `${cause}, so this is the default choice.`,
    fallback: true,
  });
  if (!settings.enabled) return fallBack("Routing is turned off");

  const timeoutMs = query.timeoutMs ?? settings.timeoutMs;
  try {
    return { ...(await withDeadline((stop) => judge(options, query, stop), signal, timeoutMs)), fallback: false };
  } catch (error) {
    const cause = causeOf(error, timeoutMs);
    if (!signal.aborted) log.info("Routing fell back to the default choice", { cause });
    return fallBack(cause);
  }
}
