import { readFileSync } from "node:fs";
import { z } from "zod";
import { maySee } from "../../auth/caller.ts";
import type { EngineStatus } from "../../engine/types.ts";
import { GatewayError } from "../../errors.ts";
import { usableMemory } from "../../memory.ts";
import type { Metrics } from "../../metrics.ts";
import { VERSION } from "../../program.ts";
import type { Embedders } from "../../scheduler/embedders.ts";
import type { Models } from "../../scheduler/models.ts";
import { describeEngines } from "../../scheduler/overview.ts";
import type { Queue } from "../../scheduler/queue.ts";
import type { Settings } from "../../settings/schema.ts";
import { describeTool } from "../../tools/describe.ts";
import type { ToolRegistry } from "../../tools/registry.ts";
import { type Route, route } from "../route.ts";
import { ok, okSchema } from "./schemas.ts";
import { type Health, healthSchema, queueSchema, type Status, statusSchema, toolSchema } from "./status-schemas.ts";

export interface OverviewOptions {
  models: Models;
  embedders: Embedders;
  queue: Queue;
  tools: ToolRegistry;
  metrics: Metrics;
  settings: Settings;
}

const common = { tag: "Server", method: "GET", quiet: true } as const;

function healthOf({ state, source }: EngineStatus): Omit<Health, "ok"> {
  return { status: state === "restarting" ? "loading" : state, scripted: source.scripted };
}

/** The proportional set size, on Linux: RSS would count the weights once for each context size. */
function memoryOf(pid: number): number | null {
  try {
    return 1024 * Number(readFileSync(`/proc/${pid}/smaps_rollup`, "utf8").match(/^Pss:\s+(\d+)/m)?.[1] ?? 0);
  } catch {
    return null;
  }
}

export function abilitiesOf({ model }: EngineStatus): Status["abilities"] {
  return model
    ? {
        tools: model.supportsTools,
        thinking: model.supportsThinking,
        logprobs: !model.noTokensReason,
        images: model.senses.includes("image"),
        audio: model.senses.includes("audio"),
        reason: model.sensesReason,
      }
    : null;
}

function statusOf({ models, embedders, queue, metrics, settings }: OverviewOptions): Status {
  const status = models.default.status();
  const { source, model, error, pid, cache } = status;
  const engines = describeEngines(models, queue);
  const memories = engines.flatMap((engine) => (engine.pid && memoryOf(engine.pid)) ?? []);
  return {
    ok: true,
    ...healthOf(status),
    error,
    version: VERSION,
    startedAt: metrics.startedAt,
    model: source.name,
    modelPath: source.path,
    embeddingModel: embedders.find()?.name ?? null,
    loadedEmbeddingModels: embedders.list().flatMap((each) => (embedders.isLoaded(each) ? each.name : [])),
    abilities: abilitiesOf(status),
    fitsHistory: cache.enabled && settings.fitHistory !== false,
    backend: {
      requested: settings.engine.backend,
      active: model?.backend ?? null,
      reason: model?.backendReason ?? null,
      speculativeDecoding: model?.speculativeDecoding ?? false,
      noTokensReason: model?.noTokensReason,
      threads: model?.threads ?? null,
    },
    context: model?.contextTokens ?? null,
    engine: { pid, restarts: models.restarts },
    engines,
    cache,
    kernels: model?.kernels ?? null,
    memory: {
      serverBytes: memoryOf(process.pid) ?? process.memoryUsage.rss(),
      engineBytes: memories.length > 0 ? memories.reduce((sum, bytes) => sum + bytes) : null,
      totalBytes: usableMemory(),
    },
    queueSize: queue.size,
    queueOrder: settings.queue.order,
    recent: metrics.recentReplies.flatMap(({ model: name, ...reply }) => (name === source.name ? reply : [])),
  };
}

/** What the server is doing, and what it offers. */
export function overviewRoutes(options: OverviewOptions): Route[] {
  const { models, queue, tools, metrics } = options;
  return [
    route({
      ...common,
      path: "/health",
      summary: "Whether the engine can answer: 200 if so, else 503",
      access: "public",
      reply: healthSchema,
      handle() {
        const health = healthOf(models.default.status());
        if (health.status === "ready") return { ok: true, ...health };
        // The cause names paths, so it is kept for those with a credential.
        const error =
          health.status === "failed" ? "The model failed to load. /api/status says why." : "The model is loading.";
        const body = { ok: false, ...health, error, code: "model_unavailable" };
        return Response.json(body, { status: 503, headers: { "retry-after": "1" } });
      },
    }),
    route({
      ...common,
      path: "/api/status",
      summary: "The model, backend, context, cache and memory",
      access: "user",
      reply: statusSchema,
      handle: () => statusOf(options),
    }),
    route({
      ...common,
      path: "/api/queue",
      summary: "What runs and what waits. A name that the caller may not see is empty",
      access: "optional",
      reply: queueSchema,
      handle: ({ caller }) => ({
        ok: true,
        size: queue.size,
        queue: queue.places.map(({ id, claim, queuedAt, startedAt, engine, wantsEngine }, index) => {
          const label = caller && claim.label();
          const name = label && maySee(caller, label.ownerKeyId) ? label.name : "";
          // A turn that waits for a tool is under way, with an engine or without.
          const isUnderWay = index === 0 || engine || (startedAt !== undefined && !wantsEngine);
          const status = isUnderWay ? ("processing" as const) : ("waiting" as const);
          return {
            id: caller?.kind === "admin" ? id : undefined,
            name,
            position: index + 1,
            status,
            queuedAt,
            startedAt,
          };
        }),
      }),
    }),
    route({
      method: "DELETE",
      path: "/api/queue/{id}",
      tag: common.tag,
      summary: "Cancel a request that runs or waits",
      access: "admin",
      reply: okSchema,
      handle({ param }) {
        if (!queue.cancel(param("id"))) throw new GatewayError("not_found", "That request is no longer in the queue.");
        return { ok: true };
      },
    }),
    route({
      ...common,
      path: "/api/tools",
      summary: "The tools that a conversation can be given",
      access: "public",
      reply: ok({ tools: z.array(toolSchema) }),
      handle: () => ({ ok: true, tools: tools.list().map(describeTool) }),
    }),
    route({
      ...common,
      path: "/metrics",
      summary: "Prometheus metrics",
      access: "user",
      produces: ["text/plain"],
      handle: () => metrics.scrape(),
    }),
  ];
}
