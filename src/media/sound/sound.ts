// A sound as a row of frames. That is enough to time it and to cut it, and leaves the decoding to the engine.
import type { Media } from "../../generation/types.ts";

export interface Frame {
  bytes: Buffer;
  /** For each channel. */
  samples: number;
}

export interface Sound {
  /** Samples a second. */
  rate: number;
  frames: Iterable<Frame>;
  /** A whole file, whose header states these frames and no more. */
  wrap(bytes: Buffer, samples: number): Buffer;
  /** In any unit. If absent, a frame that took more bytes counts as louder. */
  loudness?(bytes: Buffer): number;
}

export interface Recording extends Sound {
  frames: Frame[];
}

/** The longest that Gemma 4 was trained on. */
export const PIECE_SECONDS = 30;
/** How much earlier a piece may end, so as not to cut a word. */
const LEEWAY_SECONDS = 4;
/** A last piece that is shorter holds no word, and stays with the one before. */
const LEAST_SECONDS = 0.25;
const PAUSE_SECONDS = 0.1;

export const samplesOf = (frames: Frame[]): number => frames.reduce((sum, { samples }) => sum + samples, 0);

/** How many of these frames to take: up to the quietest moment near their end, if that is a pause. */
function lengthUpToPause(frames: Frame[], { rate, loudness = ({ length }) => length }: Sound): number {
  const countIn = (seconds: number): number => Math.ceil((seconds * rate * frames.length) / samplesOf(frames));
  const span = countIn(PAUSE_SECONDS);
  const levels = frames.slice(-countIn(LEEWAY_SECONDS)).map(({ bytes }) => loudness(bytes));
  const sums = levels.slice(span - 1).map((_, at) => levels.slice(at, at + span).reduce((sum, level) => sum + level));
  const quietest = sums.reduce((least, sum) => Math.min(least, sum), Number.POSITIVE_INFINITY);
  const mean = sums.reduce((total, sum) => total + sum, 0) / sums.length;
  if (!(quietest < mean / 2)) return frames.length;
  return frames.length - levels.length + sums.lastIndexOf(quietest) + Math.ceil(span / 2);
}

export function piecesOf(recording: Recording): Media[] {
  const { rate, frames, wrap } = recording;
  const pieces: Media[] = [];
  for (let start = 0, left = samplesOf(frames); start < frames.length; ) {
    let end = frames.length;
    if (left > (PIECE_SECONDS + LEAST_SECONDS) * rate) {
      let room = PIECE_SECONDS * rate;
      for (end = start; room >= (frames[end]?.samples ?? 0); end++) room -= frames[end]?.samples ?? 0;
      end = start + Math.max(1, lengthUpToPause(frames.slice(start, end), recording));
    }
    const piece = frames.slice(start, end);
    const samples = samplesOf(piece);
    const file = wrap(Buffer.concat(piece.map(({ bytes }) => bytes)), samples);
    pieces.push({ kind: "audio", data: file.toBase64(), seconds: samples / rate });
    [start, left] = [end, left - samples];
  }
  return pieces;
}
