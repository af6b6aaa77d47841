import { Counter, Gauge, Histogram, Registry } from "prom-client";
import type { Usage } from "./generation/types.ts";
import type { Models } from "./scheduler/models.ts";
import { describeEngines, type EngineView } from "./scheduler/overview.ts";
import type { Queue } from "./scheduler/queue.ts";

const RECENT_REPLIES = 60;
const SECONDS = [0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300];

export interface Metrics {
  startedAt: number;
  /** Oldest first. */
  recentReplies: (Usage & { at: number; model: string })[];
  onQueueWait(milliseconds: number): void;
  onReply(usage: Usage, model: string): void;
  onToolCall(tool: string, failed: boolean): void;
  onResponse(route: string, status: number): void;
  scrape(): Promise<Response>;
}

export function createMetrics(models: Models, queue: () => Queue): Metrics {
  const registry = new Registry();
  const named = (name: string, help: string) => ({ name: `gateway_${name}`, help, registers: [registry] });
  const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
    new Counter({ ...named(name, help), labelNames });
  const histogram = (name: string, help: string): Histogram =>
    new Histogram({ ...named(name, help), buckets: SECONDS });
  const gauge = (name: string, help: string, read: () => number): Gauge =>
    new Gauge({
      ...named(name, help),
      collect() {
        this.set(read());
      },
    });

  const wait = histogram("queue_wait_seconds", "Time from joining the queue to reaching its head");
  const firstToken = histogram("first_token_seconds", "Time from the start of a request's prefill to its first token");
  const tokens = counter("tokens_total", "Tokens by kind: prompt, cached (a part of prompt) and reply", "kind");
  const cacheHits = counter("cache_hits_total", "Requests that reused a cached prefix");
  const cacheMisses = counter("cache_misses_total", "Requests that reused none");
  const toolCalls = counter("tool_calls_total", "Tool calls", "tool", "outcome");
  const responses = counter("http_responses_total", "HTTP responses", "route", "status");
  const restarts = counter("engine_restarts_total", "Restarts of the engine's process");
  gauge("queue_depth", "Requests running or waiting", () => queue().size);
  gauge("cache_bytes", "Memory held by the prefix cache", () => models.default.status().cache.bytes);
  gauge("engine_ready", "1 if the default model can answer", () => Number(models.default.status().state === "ready"));
  const ofEachEngine = (name: string, help: string, read: (engine: EngineView) => number | null): Gauge =>
    new Gauge({
      ...named(name, help),
      labelNames: ["engine", "machine", "model"],
      collect() {
        this.reset();
        for (const engine of describeEngines(models, queue())) {
          const value = read(engine);
          if (value !== null) this.set({ engine: engine.id, machine: engine.machine, model: engine.model }, value);
        }
      },
    });
  ofEachEngine("engines_ready", "1 for each engine that takes work", ({ state }) => Number(state === "ready"));
  ofEachEngine("engines_busy", "1 for each engine that has a request", ({ busy }) => Number(busy));
  ofEachEngine("engines_tokens_per_second", "Each engine's speed in its latest replies", (e) => e.tokensPerSecond);

  const recentReplies: Metrics["recentReplies"] = [];
  return {
    startedAt: Date.now(),
    recentReplies,
    onQueueWait: (milliseconds) => wait.observe(milliseconds / 1000),
    onReply(usage, model) {
      firstToken.observe(usage.firstTokenMs / 1000);
      tokens.inc({ kind: "prompt" }, usage.promptTokens);
      tokens.inc({ kind: "cached" }, usage.cachedTokens);
      tokens.inc({ kind: "reply" }, usage.replyTokens);
      (usage.cachedTokens > 0 ? cacheHits : cacheMisses).inc();
      if (recentReplies.push({ ...usage, model, at: Date.now() }) > RECENT_REPLIES) recentReplies.shift();
    },
    onToolCall: (tool, failed) => toolCalls.inc({ tool, outcome: failed ? "error" : "ok" }),
    onResponse: (route, status) => responses.inc({ route, status }),
    async scrape() {
      restarts.reset();
      restarts.inc(models.restarts);
      return new Response(await registry.metrics(), { headers: { "content-type": registry.contentType } });
    },
  };
}
