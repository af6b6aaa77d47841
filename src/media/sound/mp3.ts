import type { Frame, Sound } from "./sound.ts";

const RATES = [44_100, 48_000, 32_000];
/** By the header's number for a version: MPEG 2.5, none, 2 and 1. */
const RATE_DIVISORS = [4, 0, 2, 1];
const KILOBITS = {
  mpeg1: [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
  later: [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
};
/** A first frame with one of these holds no sound, but the length of the whole, which a piece must not claim. */
const SUMMARY = /Xing|Info|VBRI/;
const SUMMARY_WITHIN = 44;

function frameAt(file: Buffer, at: number): (Frame & { rate: number }) | undefined {
  const [second, third] = [file[at + 1] ?? 0, file[at + 2] ?? 0];
  if (file[at] !== 0xff || (second & 0xe6) !== 0xe2) return undefined;
  const divisor = RATE_DIVISORS[(second >> 3) & 3];
  const [base, kilobits] = [RATES[(third >> 2) & 3], KILOBITS[divisor === 1 ? "mpeg1" : "later"][third >> 4]];
  if (!divisor || !base || !kilobits) return undefined;
  const [rate, samples] = [base / divisor, divisor === 1 ? 1_152 : 576];
  const end = at + Math.floor((samples * kilobits * 125) / rate) + ((third >> 1) & 1);
  return end <= file.length ? { bytes: file.subarray(at, end), samples, rate } : undefined;
}

export function readMp3(file: Buffer): Sound {
  const first = frameAt(file, 0);
  if (!first) throw new RangeError("It has no frame.");
  const { rate } = first;
  const start = SUMMARY.test(first.bytes.toString("latin1", 0, SUMMARY_WITHIN)) ? first.bytes.length : 0;
  function* frames(): Generator<Frame> {
    for (let at = start, inStep = true; at >= 0; ) {
      const frame = frameAt(file, at);
      const end = at + (frame?.bytes.length ?? 0);
      // After a tag or damage, bytes count as a frame only if another follows.
      inStep = frame?.rate === rate && (inStep || frameAt(file, end)?.rate === rate);
      if (frame && inStep) yield frame;
      at = inStep ? end : file.indexOf(0xff, at + 1);
    }
  }
  return { rate, frames: frames(), wrap: (bytes) => bytes };
}
