// Tries what the gateway claims, on one model. One engine is loaded at a time, since a small machine holds no more.
import { MIB } from "../engine/sizing.ts";
import { EngineLost, type LoadedModel } from "../engine/types.ts";
import { GatewayError, messageOf } from "../errors.ts";
import type { Logger } from "../log.ts";
import { usableMemory } from "../memory.ts";
import { isEmbeddingFile } from "../models/file/sections.ts";
import { readShapes } from "../models/file/shapes.ts";
import type { ModelSource } from "../models/resolve.ts";
import type { Settings } from "../settings/schema.ts";
import type { NativeFiles } from "../setup/index.ts";
import { tryAnswer, trySchema, tryThinking, tryTools } from "./abilities.ts";
import { judgeCache, judgeKernels, kernelAbsence, referenceSettings, sampleCache } from "./agreement.ts";
import { tryEmbeddings } from "./embeddings.ts";
import { judgeBackend, judgeMemory, judgeSpeed } from "./machine.ts";
import { FIXES, failed, type Outcome, skipped } from "./outcome.ts";
import { askSample, storyFor } from "./sample.ts";
import { openScratch } from "./scratch.ts";
import { tryAudio, tryImage } from "./senses.ts";
import { type Reply, Subject } from "./subject.ts";

const ROW_NAMES = [
  ...(["backend", "answer", "cache", "kernels", "tools", "schema", "thinking"] as const),
  ...(["image", "audio", "speed", "memory", "embeddings"] as const),
];
type RowName = (typeof ROW_NAMES)[number];

export interface Row extends Outcome {
  name: RowName;
}

export interface CheckOptions {
  source: ModelSource;
  native: NativeFiles;
  settings: Settings["engine"];
  dataDir: string;
  log: Logger;
  signal: AbortSignal;
  /** Told what is about to be done. */
  onStep(step: string): void;
}

/** What the first engine leaves for the comparisons. */
interface Samples {
  model: LoadedModel;
  scripted: boolean;
  story: string;
  fresh?: Reply;
  cached?: Reply;
}

class Check {
  readonly rows = new Map<RowName, Outcome>();

  constructor(
    private readonly options: CheckOptions,
    private readonly cacheDir: string,
  ) {}

  async run(): Promise<void> {
    const { source, signal } = this.options;
    if (isEmbeddingFile(source.path)) {
      return this.#try("embeddings", FIXES.model, () => tryEmbeddings(source.path, this.options, signal));
    }
    await this.#try("backend", FIXES.model, async () => {
      const samples = await this.#tryAsConfigured();
      await this.#compare(samples);
      return undefined;
    });
  }

  /** An error fails its row, and the others go on. `work` gives nothing if the outcome is still open. */
  async #try(name: RowName, fix: string, work: () => Promise<Outcome | undefined>): Promise<void> {
    const outcome = await work().catch((error) => {
      this.options.signal.throwIfAborted();
      if (error instanceof EngineLost) return failed(`The engine ${error.fate}.`, error.crashed ? fix : FIXES.memory);
      const isTooLong = error instanceof GatewayError && error.code === "context_overflow";
      return failed(messageOf(error), isTooLong ? FIXES.context : fix);
    });
    if (outcome) this.rows.set(name, outcome);
  }

  #load(settings: Settings["engine"]): Promise<Subject> {
    const { source, native, log, signal } = this.options;
    const own = { ...settings, localEngines: settings.localEngines || 1, diskCacheMegabytes: 0 };
    return Subject.load({ source, native, log, cacheDir: this.cacheDir, settings: own }, signal);
  }

  async #tryAsConfigured(): Promise<Samples> {
    const { source, settings, onStep } = this.options;
    onStep("Loading the model, with the checks of a first load");
    const startedAt = performance.now();
    await using subject = await this.#load(settings);
    const { model, engine } = subject;
    this.rows.set("backend", judgeBackend(model, (performance.now() - startedAt) / 1000));
    const kernelsOff = kernelAbsence(model);
    if (kernelsOff) this.rows.set("kernels", kernelsOff);
    const fix = model.backend !== "cpu" ? FIXES.cpu : model.kernels.attention ? FIXES.kernels : FIXES.model;
    const row = (name: RowName, work: () => Promise<Outcome | undefined>, ownFix: string = fix): Promise<void> => {
      onStep(`Trying: ${name}`);
      return this.#try(name, ownFix, work);
    };

    onStep("Waiting for the first load's check of the cache");
    await this.#try("cache", FIXES.cache, async () => void (await subject.settle()));
    await row("answer", () => tryAnswer(subject, fix));
    const samples: Samples = { model, scripted: subject.scripted, story: await storyFor(subject) };
    await row("speed", async () => {
      samples.fresh = await askSample(subject, samples.story);
      const { usage } = await subject.ask(subject.prompt("Tell a long story.", "/forever"));
      return judgeSpeed(samples.fresh.usage, usage, model.backend);
    });
    const expectation = {
      isWanted: settings.prefixCache && settings.cacheMegabytes !== 0,
      isRecurrent: (await readShapes(source.path)).recurrent,
    };
    const tryCache = async (): Promise<Outcome | undefined> => {
      const found = await sampleCache(subject, samples.story, expectation);
      if ("status" in found) return found;
      samples.cached = found;
      return undefined;
    };
    if (!this.rows.has("cache")) await row("cache", tryCache, FIXES.cache);
    await row("schema", () => trySchema(subject));

    const talksSense = this.rows.get("answer")?.status === "passed";
    const abilities: [name: RowName, has: boolean, work: () => Promise<Outcome>, fix?: string][] = [
      ["tools", model.supportsTools, () => tryTools(subject)],
      ["thinking", model.supportsThinking, () => tryThinking(subject)],
      ["image", model.senses.includes("image"), () => tryImage(subject, settings.media), FIXES.media],
      ["audio", model.senses.includes("audio"), () => tryAudio(subject, settings.media), FIXES.media],
    ];
    for (const [name, has, work, ownFix] of abilities) {
      if (has && !talksSense) this.rows.set(name, skipped("It cannot be judged while the answer is wrong."));
      else await row(name, work, ownFix);
    }
    const limitBytes = Math.min(usableMemory(), (settings.memoryMegabytes ?? Number.POSITIVE_INFINITY) * MIB);
    await row("memory", async () => judgeMemory(engine.status().pid, limitBytes));
    return samples;
  }

  async #compare({ model, scripted, story, fresh, cached }: Samples): Promise<void> {
    const { settings, onStep } = this.options;
    const load = async (kernels: boolean): Promise<Subject> =>
      Object.assign(await this.#load(referenceSettings(settings, model, kernels)), { scripted });
    let uncached = fresh;
    if (cached) {
      onStep("Loading the model again, without the cache");
      await this.#try("cache", FIXES.cache, async () => {
        await using subject = await load(model.kernels.attention);
        uncached = await askSample(subject, story);
        return judgeCache(cached, uncached);
      });
    }
    if (this.rows.has("kernels")) return;
    onStep("Loading the model again, on the stock engine");
    await this.#try("kernels", FIXES.kernels, async () => {
      if (!uncached) return failed("The model gave no reply to compare.", FIXES.kernels);
      await using subject = await load(false);
      const answer = this.rows.get("answer");
      // What the stock engine gets wrong too is the model's fault.
      if (answer?.fix === FIXES.kernels) answer.fix = (await tryAnswer(subject, FIXES.model)).fix ?? answer.fix;
      return judgeKernels(model, uncached, await askSample(subject, story));
    });
  }
}

/** A model that does not load has only the row that says so. Throws only if the signal aborts. */
export async function runCheck(options: CheckOptions): Promise<Row[]> {
  using scratch = openScratch(options.dataDir, Bun.file(options.source.path).size);
  const check = new Check(options, scratch.path);
  await check.run();
  return ROW_NAMES.flatMap((name) => {
    const outcome = check.rows.get(name);
    return outcome ? { name, ...outcome } : [];
  });
}
