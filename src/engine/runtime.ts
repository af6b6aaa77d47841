import type { LoadOptions } from "../inference/protocol.ts";
import type { GenerationEvent, GenerationRequest, JsonObject, Prompt } from "../inference/types.ts";
import { launchPlain } from "./launch.ts";
import { type Host, loadModel, type Model } from "./model.ts";
import { planReply, requireToolSupport } from "./reply/plan.ts";
import { Reply } from "./reply/reply.ts";

/** What the Worker can do with a loaded model. */
export class Runtime {
  private constructor(
    private readonly model: Model,
    private readonly host: Host,
  ) {}

  static async load(options: LoadOptions, host: Host): Promise<Runtime> {
    return new Runtime(
      await loadModel({ ...options, settings: { ...options.settings, prefixCache: false } }, host),
      host,
    );
  }

  get description(): Model["description"] {
    return this.model.description;
  }

  async generate(
    request: GenerationRequest,
    signal: AbortSignal,
    emit: (event: GenerationEvent) => void,
  ): Promise<void> {
    const { model, host } = this;
    const startedAt = performance.now();
    const reply = new Reply(model, await planReply(model, request), emit, startedAt);
    await reply.run(async (leg, control) => launchPlain(model, model.contexts.any, leg, control), {
      signal,
      progress: host.progress,
    });
  }

  async warm(_request: GenerationRequest, _signal: AbortSignal): Promise<void> {}

  async doChores(_signal: AbortSignal): Promise<void> {}

  countTokens(prompt: Prompt): number {
    requireToolSupport(this.model, prompt);
    return this.model.sidePrompter.render(prompt).tokens;
  }

  async checkSchema(schema: JsonObject): Promise<void> {
    await this.model.schemas.compile(schema);
  }
}
