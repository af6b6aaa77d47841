// Finds out, at a model's first load, whether its encoders work, and what a picture or a sound costs in tokens.
import type { NativeEngine } from "../../../../ffi/engine.ts";
import type { ModelFacts } from "../../../../ffi/library.ts";
import { NativeError } from "../../../../ffi/shim.ts";
import { MEDIA_KINDS, type Media, type MediaKind } from "../../../generation/types.ts";
import { silence } from "../../../media/sound/pcm.ts";
import { LOAD_PATIENCE } from "../contexts.ts";
import type { Progress } from "../progress.ts";
import { Send } from "../send.ts";
import type { Verdict, Verdicts } from "../verdicts.ts";
import { Vocabulary } from "../vocabulary.ts";
import { patchesOf, type Sense, type Senses } from "./cost.ts";

export interface SenseOptions {
  facts: ModelFacts;
  verdicts: Verdicts;
  progress: Progress;
  /** Whether the settings allow them. */
  wanted: boolean;
  /** Whether the hook can spare the language model its part of a trial. */
  dry: boolean;
  create(kind: MediaKind): NativeEngine;
}

const DOT = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGP4DwABAQEAsTj2FAAAAABJRU5ErkJggg==";
const [BEFORE, AFTER] = ["Before", "After"];
const NOUNS = { image: "images", audio: "audio" };
/** Encoding one picture takes about as long as reading this many tokens. */
const TRIAL_WORK = 1_024;

async function tryOut(kind: MediaKind, { facts, create, progress, dry }: SenseOptions): Promise<Verdict> {
  progress.step(LOAD_PATIENCE);
  using engine = create(kind);
  const vocabulary = new Vocabulary(() => engine);
  const content = [{ type: "text", text: BEFORE }, { type: kind }, { type: "text", text: AFTER }];
  using conversation = engine.createConversation({});
  const text = conversation.render([{ role: "user", content }]);
  conversation[Symbol.dispose]();
  const placeholder = text.slice(text.lastIndexOf(BEFORE) + BEFORE.length, text.lastIndexOf(AFTER));
  if (!text.includes(AFTER) || placeholder.trim() === "") return { fault: "its chat template leaves them out" };

  const addedBy = async (sample: Media): Promise<number> => {
    const options = { maxTokens: 1, delivery: "whole" } as const;
    const request = { text, media: [sample], work: TRIAL_WORK, options, watch: dry ? { dry } : undefined };
    await using send = new Send(engine, request, { progress, signal: new AbortController().signal });
    await send.finish();
    return send.conversation.tokenCount - options.maxTokens - vocabulary.startTokens - vocabulary.count(text);
  };
  if (kind === "image") {
    const [dot, budget] = [{ kind, data: DOT, width: 1, height: 1 }, facts.imageBudget];
    return { sense: { placeholder, fixed: (await addedBy(dot)) - patchesOf(dot, budget), scale: budget } };
  }
  const soundOf = (seconds: number): Media => ({ kind, data: silence(seconds).toBase64(), seconds });
  const [one, two] = [await addedBy(soundOf(1)), await addedBy(soundOf(2))];
  return { sense: { placeholder, fixed: 2 * one - two, scale: two - one } };
}

/** An encoder that fails costs the model that sense, and not its load. `reason` says why one is missing. */
export async function chooseSenses(options: SenseOptions): Promise<{ senses: Senses; reason?: string }> {
  const { facts, verdicts, wanted } = options;
  const senses: Partial<Record<MediaKind, Sense>> = {};
  const reasons: string[] = [];
  const blame = (error: unknown): Verdict => {
    if (!(error instanceof NativeError)) throw error;
    return { fault: `its encoder failed (${error.message.replace(/\s+/g, " ").trim()})` };
  };
  for (const kind of MEDIA_KINDS.filter((each) => facts.modalities.includes(each))) {
    const { sense, fault } = wanted
      ? (verdicts.get(kind) ?? (await verdicts.reach(kind, "", () => tryOut(kind, options).catch(blame))))
      : { sense: undefined, fault: "the settings turn that off" };
    if (sense) senses[kind] = sense;
    else reasons.push(`It takes no ${NOUNS[kind]}, since ${fault}.`);
  }
  return { senses, reason: reasons.join(" ") || undefined };
}
