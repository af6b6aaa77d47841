// What the hub means when it says no, and when to ask again.
import { setTimeout as sleep } from "node:timers/promises";
import { closestName } from "../closest-name.ts";
import { GatewayError, type GatewayErrorOptions } from "../errors.ts";
import { CATALOG, type HubReference } from "./catalog.ts";

/** The hub counts requests in windows of five minutes. */
const LONGEST_WAIT_SECONDS = 600;
const UNSTATED_WAIT_SECONDS = 20;

/** A failure that may pass by itself: a lost connection, or an overloaded hub. */
export class HubUnavailable extends GatewayError {
  constructor(message: string, options?: GatewayErrorOptions) {
    super("model_unavailable", message, options);
  }
}

/** The longer of what the two headers ask. `RateLimit` comes with every answer, and counts only once it is used up. */
export function secondsToWait({ status, headers }: Pick<Response, "status" | "headers">): number | undefined {
  const after = headers.get("retry-after") ?? "";
  const resets = (headers.get("ratelimit") ?? "")
    .split(",")
    .filter((limit) => /;\s*r=0\b/.test(limit))
    .map((limit) => Number(/;\s*t=(\d+)/.exec(limit)?.[1]));
  const asked = [/^[\d.]+$/.test(after) ? Number(after) : (Date.parse(after) - Date.now()) / 1000, ...resets];
  const stated = asked.filter(Number.isFinite);
  if (stated.length > 0) return Math.ceil(Math.max(0, ...stated));
  return status === 429 ? UNSTATED_WAIT_SECONDS : undefined;
}

export function refusal(
  { endpoint, token }: { endpoint: string; token?: string },
  { repository, file }: HubReference,
  response: Response,
  url: URL,
): GatewayError {
  const { status } = response;
  const home = new URL(endpoint);
  const site = home.origin + home.pathname.replace(/\/$/, "");
  const code = response.headers.get("x-error-code");
  if (status >= 500 || status === 429 || url.origin !== home.origin) {
    const retryAfterSeconds = secondsToWait(response);
    const when = retryAfterSeconds ? `in ${retryAfterSeconds} s` : "later";
    const advice = status === 429 && !token ? " With HF_TOKEN set, the hub allows more requests." : "";
    const message = `${url.host} answered ${status} for ${file ?? repository}. Try again ${when}.${advice}`;
    return new HubUnavailable(message, { retryAfterSeconds });
  }
  if (code === "GatedRepo") {
    const advice = token
      ? `with the account that HF_TOKEN belongs to, and check that the token is valid at ${site}/settings/tokens`
      : `and set HF_TOKEN to a token from ${site}/settings/tokens`;
    const message = `${repository} is gated. Accept its licence at ${site}/${repository} ${advice}`;
    return new GatewayError("invalid_request", message);
  }
  // So as not to give private repositories away, the hub answers a bare 401 for one that does not exist.
  if (code === "RepoNotFound" || status === 401 || (status === 404 && file === undefined)) {
    const known = CATALOG.map((model) => model.repository);
    const meant = known.includes(repository) ? undefined : closestName(repository, known);
    const advice = token ? "check that HF_TOKEN is valid and may read it" : "set HF_TOKEN";
    const spelling = meant ? `Did you mean ${meant}?` : "Check its spelling.";
    const message = `${home.host} has no repository ${repository}. ${spelling} If it is private, ${advice}.`;
    return new GatewayError("not_found", message);
  }
  if (status === 404) {
    return new GatewayError("not_found", `${repository} has no file ${file}. See ${site}/${repository}/tree/main`);
  }
  const advice = status === 403 ? " Check that HF_TOKEN may read it, and that no proxy blocks it." : "";
  return new GatewayError("model_unavailable", `${home.host} answered ${status} for ${repository}.${advice}`);
}

export interface RetryOptions {
  signal: AbortSignal;
  /** The least pause before each new try. A try that gets further starts the list again. */
  retryDelaysMs?: number[];
  /** Called before a pause that the hub has asked for. */
  onWait?(seconds: number): void;
}

export async function retrying<T>(
  { signal, retryDelaysMs = [250, 1000, 3000], onWait }: RetryOptions,
  attempt: () => Promise<T>,
  reached: () => number = () => 0,
): Promise<T> {
  let furthest = reached();
  for (let failures = 0; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      if (reached() > furthest) [furthest, failures] = [reached(), 0];
      const delay = retryDelaysMs[failures];
      if (!(error instanceof HubUnavailable) || delay === undefined) throw error;
      const asked = error.retryAfterSeconds ?? 0;
      if (asked > LONGEST_WAIT_SECONDS) throw error;
      if (asked > 0) onWait?.(asked);
      await sleep(asked * 1000 + delay, undefined, { signal });
    }
  }
}
