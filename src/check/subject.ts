import type { EngineOptions } from "../engine/host/keeper.ts";
import { Supervisor } from "../engine/host/supervisor.ts";
import { EngineLost, type LoadedModel } from "../engine/types.ts";
import {
  type ChatMessage,
  type GenerationRequest,
  type Logprob,
  NO_USAGE,
  type ToolCall,
  type Usage,
} from "../generation/types.ts";

export interface Reply {
  text: string;
  thought: string;
  calls: ToolCall[];
  /** Why a call that it wrote could not be read. */
  badCall?: string;
  odds: Logprob[];
  usage: Usage;
}

const REQUEST = {
  sampler: { temperature: 0, topK: 1, topP: 1 },
  maxTokens: 24,
  overflow: "refuse",
  retain: "all",
} as const;

/** The model under test, in an engine of its own. Its replies are greedy and short. */
export class Subject implements AsyncDisposable {
  /** Whether it is one of the scripted models, which do as a script says and understand nothing. */
  scripted = false;

  private constructor(
    readonly engine: Supervisor,
    readonly model: LoadedModel,
    private readonly signal: AbortSignal,
  ) {}

  static async load(options: EngineOptions, signal: AbortSignal): Promise<Subject> {
    const engine = new Supervisor(options);
    try {
      return new Subject(engine, await engine.ready(signal), signal);
    } catch (error) {
      await engine.close();
      throw error;
    }
  }

  /** A question, with what a scripted model needs in order to answer it. */
  prompt(question: string, script: string): string {
    return this.scripted ? `${question} ${script}` : question;
  }

  /** Waits for the comparison that turns the prefix cache on. */
  settle(): Promise<void> {
    return this.engine.warm({ ...REQUEST, messages: [] }, this.signal);
  }

  async ask(question: string | ChatMessage[], options: Partial<GenerationRequest> = {}): Promise<Reply> {
    const messages: ChatMessage[] = typeof question === "string" ? [{ role: "user", text: question }] : question;
    const reply: Reply = { text: "", thought: "", calls: [], odds: [], usage: NO_USAGE };
    const { restarts } = this.engine.status();
    for await (const event of this.engine.generate({ ...REQUEST, messages, ...options }, this.signal)) {
      if (event.type === "text" || event.type === "thought") reply[event.type] += event.text;
      if (event.type === "text") reply.odds.push(...(event.logprobs ?? []));
      else if (event.type === "tool_call") reply.calls.push(event.call);
      else if (event.type === "bad_tool_call") reply.badCall = event.reason;
      else if (event.type === "end") reply.usage = event.usage;
    }
    this.signal.throwIfAborted();
    // The supervisor hides a loss that came before the reply began.
    if (this.engine.status().restarts > restarts) throw new EngineLost("was lost, and had to be restarted", true);
    return reply;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.engine.close();
  }
}
