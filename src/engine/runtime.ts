import { writeFile } from "node:fs/promises";
import { NativeError } from "../../ffi/shim.ts";
import { GatewayError } from "../errors.ts";
import type { LoadOptions } from "../inference/protocol.ts";
import type { ChatMessage, GenerationEvent, GenerationRequest, JsonObject, Prompt } from "../inference/types.ts";
import { checkModelFile } from "../models/check.ts";
import { pathsAgree } from "./cache/agreement.ts";
import { defaultBudget } from "./cache/budget.ts";
import { FastPath } from "./cache/fast-path.ts";
import { FastPathFault } from "./cache/prefill.ts";
import { Snapshots } from "./cache/snapshots.ts";
import { type Launch, launchPlain } from "./launch.ts";
import { type Host, loadModel, type Model } from "./model.ts";
import { planReply, planWarming, requireToolSupport } from "./reply/plan.ts";
import { Reply } from "./reply/reply.ts";

type Emit = (event: GenerationEvent) => void;

const TURNED_OFF = "The settings turn it off.";
const DISAGREED = "On this model the fast path does not give the plain path's replies, so the prefix cache is off.";
const PROBE = {
  sampler: { temperature: 0, topK: 1, topP: 1 },
  maxTokens: 12,
  overflow: "refuse",
  retain: "all",
} as const;

/** What the Worker can do with a loaded model. */
export class Runtime {
  readonly #snapshots: Snapshots;
  #fastPath: FastPath | undefined;
  #offReason: string | undefined;
  #hits = 0;
  #misses = 0;

  private constructor(
    private readonly model: Model,
    private readonly options: LoadOptions,
    private readonly host: Host,
    /** Whether the two paths agree on this model, once that is known. */
    private verdict: boolean | undefined,
  ) {
    const { prefixCache, cacheMegabytes } = options.settings;
    const fullContext = model.contexts.largest * model.shapes.bytesPerToken;
    const budget =
      cacheMegabytes === undefined ? defaultBudget(Bun.file(options.path).size, fullContext) : cacheMegabytes * 2 ** 20;
    this.#snapshots = new Snapshots(model, budget, () => host.library.releaseMemory());
    if (!prefixCache) this.#offReason = TURNED_OFF;
    else if (verdict === false) this.#giveUpFastPath();
    else this.#fastPath = new FastPath(model, this.#snapshots);
  }

  static async load(options: LoadOptions, host: Host): Promise<Runtime> {
    const saved = await Bun.file(options.verdictPath)
      .json()
      .catch(() => undefined);
    const known = typeof saved?.agrees === "boolean" ? saved.agrees : undefined;
    const verdict = options.checkWasFatal ? false : known;
    const runtime = new Runtime(await loadModel(options, host), options, host, verdict);
    // A driver may accept a model, and fail only when it runs.
    if (options.backend !== "cpu") await runtime.#probe([{ role: "user", text: "Hello" }], runtime.#launchPlain);
    runtime.#report();
    return runtime;
  }

  get description(): Model["description"] {
    return this.model.description;
  }

  async generate(request: GenerationRequest, signal: AbortSignal, emit: Emit): Promise<void> {
    const emitAndCount: Emit = (event) => {
      if (event.type === "end" && this.#fastPath) {
        if (event.usage.cachedTokens > 0) this.#hits++;
        else this.#misses++;
        this.#report();
      }
      emit(event);
    };
    try {
      await this.#reply(request, this.#launch, signal, emitAndCount);
    } catch (error) {
      const fault = error instanceof NativeError && (await checkModelFile(this.options.path));
      if (fault) throw new GatewayError("model_unavailable", fault);
      if (!(error instanceof FastPathFault)) throw error;
      await this.#judge(false);
    } finally {
      this.#report();
    }
  }

  async warm(request: GenerationRequest, signal: AbortSignal): Promise<void> {
    try {
      const leg = planWarming(this.model, request);
      if (leg) await this.#fastPath?.warm(leg, { signal, progress: this.host.progress });
    } catch (error) {
      if (!(error instanceof FastPathFault)) throw error;
      await this.#judge(false);
    } finally {
      this.#report();
    }
  }

  /** The built-in model needs no check: the project's own tests compare the two paths on it. */
  async checkFastPath(): Promise<void> {
    if (!this.#fastPath || this.verdict !== undefined || this.options.path === this.host.puppet) return;
    await this.#judge(await this.#pathsAgree());
  }

  freeUnusedContexts(): void {
    if (this.#snapshots.freeUnusedContexts()) this.#report();
  }

  countTokens(prompt: Prompt): number {
    requireToolSupport(this.model, prompt);
    return this.model.sidePrompter.render(prompt).tokens;
  }

  async checkSchema(schema: JsonObject): Promise<void> {
    await this.model.schemas.compile(schema);
  }

  readonly #launchPlain: Launch = async (leg, control) => {
    const { contexts } = this.model;
    return launchPlain(this.model, contexts.use(contexts.largest), leg, control);
  };

  readonly #launch: Launch = async (leg, control) => {
    try {
      if (this.#fastPath) return await this.#fastPath.launch(leg, control);
    } catch (error) {
      if (!(error instanceof FastPathFault)) throw error;
      await this.#judge(false);
    }
    return this.#launchPlain(leg, control);
  };

  async #reply(request: GenerationRequest, launch: Launch, signal: AbortSignal, emit: Emit): Promise<void> {
    const startedAt = performance.now();
    const reply = new Reply(this.model, await planReply(this.model, request), emit, startedAt);
    await reply.run(launch, { signal, progress: this.host.progress });
  }

  async #probe(messages: ChatMessage[], launch: Launch): Promise<string> {
    let text = "";
    await this.#reply({ ...PROBE, messages }, launch, new AbortController().signal, (event) => {
      if (event.type === "text") text += event.text;
    });
    return text;
  }

  /** It keeps snapshots of its own, and leaves neither them nor a size that it has loaded. */
  async #pathsAgree(): Promise<boolean> {
    const { model } = this;
    const snapshots = new Snapshots(model, Number.POSITIVE_INFINITY, () => {});
    const fastPath = new FastPath(model, snapshots);
    try {
      return await pathsAgree(
        (messages) => this.#probe(messages, (leg, control) => fastPath.launch(leg, control)),
        (messages) =>
          this.#probe(messages, async (leg, control) => launchPlain(model, model.contexts.any, leg, control)),
      );
    } catch (error) {
      if (error instanceof FastPathFault || error instanceof NativeError) return false;
      throw error;
    } finally {
      snapshots.clear();
      snapshots.freeUnusedContexts(Number.POSITIVE_INFINITY);
      this.host.library.releaseMemory();
    }
  }

  async #judge(agrees: boolean): Promise<void> {
    this.verdict = agrees;
    if (!agrees) this.#giveUpFastPath();
    this.#report();
    // If it cannot be written, the check is made again at the next start.
    await writeFile(this.options.verdictPath, JSON.stringify({ agrees })).catch(() => {});
  }

  #giveUpFastPath(): void {
    [this.#fastPath, this.#offReason] = [undefined, DISAGREED];
    this.#snapshots.clear();
    this.host.send({ type: "log", level: "warn", message: DISAGREED });
  }

  #report(): void {
    const { count, bytes, budgetBytes } = this.#snapshots;
    const enabled = this.#fastPath !== undefined;
    const contextSizes = this.model.contexts.loaded.map(({ size }) => size).sort((a, b) => a - b);
    const counts = { snapshots: count, hits: this.#hits, misses: this.#misses, contextSizes };
    const memory = enabled ? { bytes, budgetBytes } : { bytes: 0, budgetBytes: 0 };
    this.host.send({ type: "cache", status: { enabled, reason: this.#offReason, ...counts, ...memory } });
  }
}
