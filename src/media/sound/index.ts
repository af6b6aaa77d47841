import type { Media } from "../../generation/types.ts";
import { ADVICE, type Format, Unusable, withoutTags } from "../formats.ts";
import { readFlac } from "./flac.ts";
import { readMp3 } from "./mp3.ts";
import { readAiff, readWav } from "./pcm.ts";
import { type Frame, piecesOf, type Sound } from "./sound.ts";

const READERS: Record<string, (file: Buffer) => Sound> = { WAV: readWav, AIFF: readAiff, MP3: readMp3, FLAC: readFlac };
const RATES = { least: 4_000, most: 384_000 };
/** The encoder has no frame to give for less. */
const SHORTEST_SECONDS = 0.05;
/** No encoder writes shorter ones, and each costs an object. */
const MOST_FRAMES_A_SECOND = 500;

/** In pieces that a model can hear at once. Nothing is decoded. */
export function prepareSound(file: Buffer, { name }: Format, mostSeconds: number): Media[] {
  try {
    const sound = READERS[name]?.(withoutTags(file));
    if (!sound || !(sound.rate >= RATES.least && sound.rate <= RATES.most)) throw new RangeError("It has no rate.");
    const frames: Frame[] = [];
    let samples = 0;
    for (const frame of sound.frames) {
      samples += frame.samples;
      if (frames.push(frame) > mostSeconds * MOST_FRAMES_A_SECOND || samples > (mostSeconds + 1) * sound.rate) {
        throw new Unusable(`is longer than the limit of ${mostSeconds} seconds. Send it in parts`, "too_large");
      }
    }
    if (samples < SHORTEST_SECONDS * sound.rate) throw new Unusable(`is a ${name} file that holds no sound`);
    return piecesOf({ ...sound, frames });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new Unusable(`is a ${name} file that is damaged or cut short. ${ADVICE.audio}`);
  }
}
