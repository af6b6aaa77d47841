import { NativeError } from "../../../ffi/shim.ts";
import { HookError } from "../../../ffi/watch.ts";
import { GatewayError } from "../../errors.ts";
import type { GenerationEvent, GenerationRequest, Prompt } from "../../generation/types.ts";
import { checkModelFile } from "../../models/check.ts";
import type { LoadOptions } from "../protocol.ts";
import { PrefixCache } from "./cache/prefix-cache.ts";
import { type Host, loadModel, type Model } from "./model.ts";
import type { Prompter } from "./prompt/prompter.ts";
import { Meter } from "./reply/meter.ts";
import { planReply, planWarming, requireToolSupport } from "./reply/plan.ts";
import { Reply } from "./reply/reply.ts";
import { Trail } from "./reply/trail.ts";
import { Verdicts } from "./verdicts.ts";

const PROBE: GenerationRequest = {
  messages: [{ role: "user", text: "Hello" }],
  sampler: { temperature: 0, topK: 1, topP: 1 },
  maxTokens: 4,
  overflow: "refuse",
  retain: "all",
};
/** The tokens that warming leaves for the message to come, and for its reply. */
const LIKELY_TURN = 256;

/** What the Worker can do with a loaded model. */
export class Runtime {
  private constructor(
    readonly model: Model,
    readonly cache: PrefixCache,
    private readonly options: LoadOptions,
    private readonly host: Host,
  ) {}

  static async load(options: LoadOptions, host: Host): Promise<Runtime> {
    const verdicts = await Verdicts.read(options, host);
    const model = await loadModel(options, host, verdicts);
    const runtime = new Runtime(model, await PrefixCache.open(model, options, host, verdicts), options, host);
    // A driver may accept a model, and fail only when it runs.
    if (options.backend !== "cpu") await runtime.generate(PROBE, new AbortController().signal, () => {});
    return runtime;
  }

  async generate(request: GenerationRequest, signal: AbortSignal, emit: (e: GenerationEvent) => void): Promise<void> {
    const emitAndCount = (event: GenerationEvent): void => {
      if (event.type === "end" && !request.trail?.length) this.cache.count(event.usage.cachedTokens);
      emit(event);
    };
    try {
      const trail = new Trail(request.trail, emit);
      const meter = new Meter(emit, trail);
      const reply = new Reply(this.model, await planReply(this.model, request), emitAndCount, meter, trail);
      await reply.run(this.cache, { signal, progress: this.host.progress });
    } catch (error) {
      const fault = error instanceof NativeError && (await checkModelFile(this.options.path));
      throw fault ? new GatewayError("model_unavailable", fault) : error;
    }
  }

  async warm(request: GenerationRequest, signal: AbortSignal): Promise<void> {
    const control = { signal, progress: this.host.progress };
    await this.cache.check(control);
    if (!this.cache.enabled || signal.aborted) return;
    const { text, media, tokens, ...wanted } = planWarming(this.model, request);
    if (text === "") return;
    const context = this.model.contexts.choose({ prompt: tokens, reply: LIKELY_TURN });
    await using send = this.cache.send(context, wanted, control, {
      text,
      media,
      work: tokens,
      options: { maxTokens: 1, delivery: "whole" },
      watch: { until: "prefilled" },
    });
    try {
      await send.value.finish();
    } catch (error) {
      if (error instanceof HookError) this.cache.giveUp(error);
      else if (!signal.aborted) throw error;
    }
  }

  countTokens(prompt: Prompt, prompter: Prompter): number {
    requireToolSupport(this.model, prompt);
    return prompter.render(prompt).tokens;
  }
}
