// What the model makes of this machine: its backend, speed and memory.
import { readFileSync } from "node:fs";
import { availableParallelism, cpus, release } from "node:os";
import type { LoadedModel } from "../engine/types.ts";
import type { Usage } from "../generation/types.ts";
import { usableMemory } from "../memory.ts";
import { formatBytes } from "../models/progress.ts";
import { FIXES, failed, type Outcome, passed } from "./outcome.ts";

/** Below this, a machine is as a rule swapping, or drawing on a software GPU. */
const LEAST_TOKENS_A_SECOND = 1;
/** The system and the server need the rest. */
const MOST_MEMORY_SHARE = 0.9;

export function describeMachine(): Record<string, string | number> {
  return {
    system: `${process.platform} ${/^[\d.]*/.exec(release())?.[0]}`,
    architecture: process.arch,
    processor: cpus()[0]?.model ?? "unknown",
    cores: availableParallelism(),
    memoryBytes: usableMemory(),
  };
}

export function judgeBackend(model: LoadedModel, loadSeconds: number): Outcome {
  const { backend, backendReason, contextTokens, threads } = model;
  // `auto` passes over a software renderer without trying it, which is as it should be.
  const isFault = /could not run this model \((?!Vulkan offers only)|but it is the software/.test(backendReason);
  if (isFault) return failed(backendReason, FIXES.cpu);
  const detail = `It loaded on the ${backend.toUpperCase()} in ${loadSeconds.toFixed(1)} s, with a context of ${contextTokens} tokens.`;
  return passed(detail, { loadSeconds: Number(loadSeconds.toFixed(1)), contextTokens, threads });
}

/** `read` is of a long prompt, and `written` of a long reply. */
export function judgeSpeed(read: Usage, written: Usage, backend: LoadedModel["backend"]): Outcome {
  const readTokensPerSecond = Math.round(((read.promptTokens - read.cachedTokens) * 1000) / (read.firstTokenMs || 1));
  const figures = { readTokensPerSecond, writtenTokensPerSecond: written.tokensPerSecond };
  if (written.replyTokens < 2) return failed("Its reply was too short to time.", FIXES.model);
  const detail = `It reads ${readTokensPerSecond} tokens a second, and writes ${written.tokensPerSecond}.`;
  if (Math.min(...Object.values(figures)) >= LEAST_TOKENS_A_SECOND) return passed(detail, figures);
  const fix = backend === "cpu" ? "Stop other programs, or choose a smaller model with --model." : FIXES.cpu;
  return failed(detail, fix, figures);
}

function residentBytes(pid: number): number {
  if (process.platform !== "linux")
    return 1024 * Number(Bun.spawnSync(["/bin/ps", "-o", "rss=", "-p", `${pid}`]).stdout);
  return 1024 * Number(/^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]);
}

export function judgeMemory(pid: number | null, limitBytes: number): Outcome {
  if (pid === null) return failed("The engine is gone.", FIXES.memory);
  const figures = { bytes: residentBytes(pid), limitBytes };
  const detail = `The engine holds ${formatBytes(figures.bytes)} of ${formatBytes(limitBytes)}.`;
  const fits = figures.bytes <= MOST_MEMORY_SHARE * limitBytes;
  return fits ? passed(detail, figures) : failed(detail, FIXES.memory, figures);
}
