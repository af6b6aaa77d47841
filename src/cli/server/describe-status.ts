import type { Status } from "../../client/index.ts";
import { formatBytes } from "../../models/progress.ts";
import { formatCount, formatDuration, table } from "../terminal/format.ts";
import { describeModel, field } from "./greeting.ts";

export function describeModelStatus({ status, error, model, scripted, context, backend }: Status): string {
  if (status === "failed") return field("Model", `${model} failed to load. ${error}`);
  if (status === "loading") return field("Model", `${model}, loading`);
  return describeModel({
    name: model,
    scripted,
    contextTokens: context ?? 0,
    backend: backend.active ?? backend.requested,
    backendReason: backend.reason ?? "",
  });
}

function describeKernels({ attention, dense, instructions, reason }: NonNullable<Status["kernels"]>): string {
  const running = attention ? `attention${dense ? " and dense layers" : ""}, with ${instructions}` : "off";
  return [running, reason].filter(Boolean).join(". ");
}

function describeEngines(engines: Status["engines"]): string {
  const rows = engines.map(({ machine, model, state, busy, tokensPerSecond, error }) => [
    machine,
    model,
    busy && state === "ready" ? "busy" : state,
    error ?? (tokensPerSecond === null ? "" : `${tokensPerSecond} tokens/s`),
  ]);
  return field("Engines", table(rows).replaceAll("\n", `\n${" ".repeat(13)}`) || "none");
}

export function describeStatus(status: Status): string {
  const { startedAt, queueSize, engine, memory, cache, kernels } = status;
  const used = memory.serverBytes + (memory.engineBytes ?? 0);
  const lookups = `${formatCount(cache.hits)} hits, ${formatCount(cache.misses)} misses, ${formatBytes(cache.bytes)}`;
  return [
    field("Up", `${formatDuration((Date.now() - startedAt) / 1000)}; engine restarts: ${engine.restarts}`),
    field("Queue", queueSize === 0 ? "empty" : formatCount(queueSize)),
    field("Memory", `${formatBytes(used)} of ${formatBytes(memory.totalBytes)}`),
    field("Cache", [cache.enabled ? lookups : "off", cache.reason].filter(Boolean).join(". ")),
    ...(kernels ? [field("Kernels", describeKernels(kernels))] : []),
    describeEngines(status.engines),
    describeModelStatus(status),
  ].join("\n");
}
