import type { ModelFacts } from "../../../../ffi/library.ts";
import type { Prompt } from "../../../generation/types.ts";
import type { ModelMetadata } from "../../../models/file/metadata.ts";
import type { Contexts } from "../contexts.ts";
import type { Senses } from "../media/cost.ts";
import { type CallSyntax, learnCallSyntax } from "../reply/call-syntax.ts";
import type { Sidecar } from "../sidecar.ts";
import type { Vocabulary } from "../vocabulary.ts";
import { Completions } from "./completions.ts";
import { learnLayout, type Render } from "./layout.ts";
import { Markers } from "./markers.ts";
import { Prompter } from "./prompter.ts";

export interface Prompters {
  /** Only between sends: an engine that is running one makes a new conversation wait for its end. */
  prompter: Prompter;
  /** For use at any time. Nothing, if it would not lay out prompts just as the model's own engine does. */
  sidePrompter(): Prompter | undefined;
  supportsTools: boolean;
  fillsIn: boolean;
  /** Markers that end a completion, though the engine does not stop at them. */
  completionStops: string[];
  callSyntax: CallSyntax | undefined;
}

export interface PrompterSources {
  facts: ModelFacts;
  metadata: ModelMetadata;
  vocabulary: Vocabulary;
  contexts: Contexts;
  sidecar: Sidecar;
  senses: Senses;
}

const SAMPLE: Prompt = {
  messages: [
    { role: "system", text: "Be brief." },
    { role: "user", text: "Add." },
    { role: "assistant", text: "Yes.", toolCalls: [{ name: "add", arguments: { a: [1], b: "two" } }] },
    { role: "tool", results: [{ name: "add", content: "3" }] },
  ],
  tools: [{ name: "add", description: "Adds.", parameters: { properties: { a: { type: "array" }, b: {} } } }],
};

function sampleOf(prompter: Prompter): string | undefined {
  try {
    return prompter.render(SAMPLE).text;
  } catch {
    return undefined;
  }
}

/** Throws `unsupported` if the model's template cannot be used. */
export function createPrompters(sources: PrompterSources): Prompters {
  const { facts, metadata, vocabulary, contexts, sidecar, senses } = sources;
  const render: Render = (preface, messages) => {
    using conversation = contexts.any.engine.createConversation(preface);
    return conversation.render(messages);
  };
  const { template = "", channels } = metadata;
  const markers = new Markers(vocabulary, [
    template,
    ...channels.flatMap(({ start, end }) => [start, end]),
    ...vocabulary.specialTexts,
    ...Object.values(senses).map(({ placeholder }) => placeholder),
  ]);
  const layout = learnLayout(render, metadata.template);
  const completions = new Completions(vocabulary, markers, senses);
  const options = { layout, vocabulary, markers, senses, completions, supportsThinking: facts.supportsThinking };
  const prompter = new Prompter({ ...options, render });
  const callSyntax = layout.tools && learnCallSyntax(prompter);
  // A template may write calls that neither we nor the engine could read back.
  if (!callSyntax && !facts.supportsTools) layout.tools = undefined;

  const expected = sampleOf(prompter);
  const side = new Prompter({
    ...options,
    render: (preface, messages) => sidecar.render({ ...preface, template: preface.template ?? template }, messages),
  });
  let isFaithful: boolean | undefined;
  const sidePrompter = (): Prompter | undefined => {
    isFaithful ??= expected !== undefined && sampleOf(side) === expected;
    return isFaithful ? side : undefined;
  };
  const { fillsIn, stops: completionStops } = completions;
  return { prompter, sidePrompter, supportsTools: layout.tools !== undefined, callSyntax, fillsIn, completionStops };
}
