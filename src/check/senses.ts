// Shows a model what it could not guess, by the same path as a client's attachment.
import type { MediaKind } from "../generation/types.ts";
import { prepare } from "../media/attachment.ts";
import { FIXES, failed, type Outcome, passed, quote, skipped } from "./outcome.ts";
import speech from "./speech.mp3" with { type: "file" };
import type { Subject } from "./subject.ts";

const SIDE = 224;
const COLOURS = { red: [220, 20, 20], blue: [20, 20, 220] };
/** The file holds this sentence, as spoken by `flite -voice rms`. */
const SPOKEN = "The yellow garden is open on Sunday.";
const SPOKEN_WORDS = [/yellow/i, /garden/i, /open/i, /sunday/i];

async function askAbout(subject: Subject, file: Uint8Array, text: string): Promise<string> {
  const { media } = await prepare({ field: "sample", data: file.toBase64() }, { name: "", ...subject.model });
  const message = { role: "user", text, media: media.map((item) => ({ ...item, at: 0 })) } as const;
  // Room for a sentence of introduction.
  return (await subject.ask([message], { maxTokens: 48 })).text;
}

/** Gives nothing if the model has this sense. */
function absence({ model }: Subject, kind: MediaKind, isWanted: boolean): Outcome | undefined {
  if (model.senses.includes(kind)) return undefined;
  const reason = model.sensesReason?.split(/ (?=It takes no )/).find((each) => each.startsWith(`It takes no ${kind}`));
  if (!reason) return skipped(`The model cannot ${kind === "image" ? "see" : "hear"}.`);
  return isWanted ? failed(reason, FIXES.media) : skipped(reason);
}

export async function tryImage(subject: Subject, isWanted: boolean): Promise<Outcome> {
  const absent = absence(subject, "image", isWanted);
  if (absent) return absent;
  const { encode } = await import("fast-png");
  for (const [colour, pixel] of Object.entries(COLOURS)) {
    const data = Buffer.alloc(SIDE * SIDE * pixel.length, Buffer.from(pixel));
    const picture = encode({ data, width: SIDE, height: SIDE, channels: pixel.length });
    const text = await askAbout(subject, picture, "What color is this image? Answer in one word.");
    const named = Object.keys(COLOURS).filter((name) => new RegExp(`\\b${name}\\b`, "i").test(text));
    if (named.join() !== colour) return failed(`Shown a ${colour} picture, it said ${quote(text)}.`, FIXES.media);
  }
  return passed("It named the colours of a red picture and a blue one.");
}

export async function tryAudio(subject: Subject, isWanted: boolean): Promise<Outcome> {
  const absent = absence(subject, "audio", isWanted);
  if (absent) return absent;
  const text = await askAbout(subject, await Bun.file(speech).bytes(), "Transcribe this speech.");
  // A scripted model tells only a sound's pitch.
  const heard = subject.scripted ? /\blow\b/.test(text) : SPOKEN_WORDS.filter((word) => word.test(text)).length >= 2;
  return heard ? passed(`It heard ${quote(text)}.`) : failed(`Told "${SPOKEN}", it heard ${quote(text)}.`, FIXES.media);
}
