// WAV and AIFF. Both are rewritten as plain WAV, so the engine reads no header that we have not written.
import { ADVICE, Unusable } from "../formats.ts";
import type { Frame, Sound } from "./sound.ts";

interface Layout {
  /** WAV's number for it. */
  coding: number;
  channels: number;
  rate: number;
  bits: number;
}

const CODINGS = { integer: 1, float: 3, aLaw: 6, muLaw: 7 };
const BITS = new Map([
  [CODINGS.integer, [8, 16, 24, 32]],
  [CODINGS.float, [32, 64]],
  [CODINGS.aLaw, [8]],
  [CODINGS.muLaw, [8]],
]);
const AIFF_CODINGS = new Map([
  ...["NONE", "twos", "sowt"].map((name) => [name, CODINGS.integer] as const),
  ...["fl32", "FL32", "fl64"].map((name) => [name, CODINGS.float] as const),
]);
const EXTENSIBLE = 0xfffe;
const HEADER_BYTES = 44;
const MOST_CHANNELS = 8;
const FRAME_SECONDS = 0.02;

function toWav({ coding, channels, rate, bits }: Layout, data: Buffer): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  const block = (channels * bits) / 8;
  header.write("RIFF....WAVEfmt ....................data", "latin1");
  const longs = { 4: HEADER_BYTES - 8 + data.length, 16: 16, 24: rate, 28: rate * block, 40: data.length };
  for (const [at, value] of Object.entries(longs)) header.writeUInt32LE(value, Number(at));
  const shorts = { 20: coding, 22: channels, 32: block, 34: bits };
  for (const [at, value] of Object.entries(shorts)) header.writeUInt16LE(value, Number(at));
  return Buffer.concat([header, data]);
}

export function silence(seconds: number): Buffer {
  return toWav({ coding: CODINGS.integer, channels: 1, rate: 16_000, bits: 16 }, Buffer.alloc(32_000 * seconds));
}

/** A program that writes to a pipe cannot go back to state a length, and leaves 0 or too much. */
function chunkOf(file: Buffer, name: string, sizeAt: (at: number) => number): Buffer {
  for (let at = 12; ; at += 8 + sizeAt(at + 4) + (sizeAt(at + 4) % 2)) {
    if (file.toString("latin1", at, at + 4) === name)
      return file.subarray(at + 8, at + 8 + (sizeAt(at + 4) || file.length));
  }
}

function soundOf(layout: Layout, data: Buffer): Sound {
  const { coding, channels, rate, bits } = layout;
  if (!BITS.get(coding)?.includes(bits) || channels < 1 || channels > MOST_CHANNELS) {
    throw new Unusable(`has its samples in a coding that cannot be read. ${ADVICE.audio}`, "unsupported");
  }
  const [width, block] = [bits / 8, (channels * bits) / 8];
  function* frames(): Generator<Frame> {
    const [step, end] = [Math.ceil(rate * FRAME_SECONDS) * block, data.length - (data.length % block)];
    for (let at = 0; at < end; at += step) {
      const bytes = data.subarray(at, Math.min(at + step, end));
      yield { bytes, samples: bytes.length / block };
    }
  }
  function loudness(bytes: Buffer): number {
    const read = (at: number): number =>
      coding === CODINGS.float ? bytes.readFloatLE(at) : bytes.readInt16LE(at + width - 2);
    let sum = 0;
    for (let at = 0; width > 1 && width < 8 && at < bytes.length; at += block) sum += Math.abs(read(at));
    return sum;
  }
  return { rate, frames: frames(), loudness, wrap: (bytes) => toWav(layout, bytes) };
}

/** Throws `RangeError` if it is cut short, as `readAiff` does. */
export function readWav(file: Buffer): Sound {
  const chunk = (name: string): Buffer => chunkOf(file, name, (at) => file.readUInt32LE(at));
  const format = chunk("fmt ");
  const coding = format.readUInt16LE(format.readUInt16LE(0) === EXTENSIBLE ? 24 : 0);
  const [channels, rate, bits] = [format.readUInt16LE(2), format.readUInt32LE(4), format.readUInt16LE(14)];
  return soundOf({ coding, channels, rate, bits }, chunk("data"));
}

export function readAiff(file: Buffer): Sound {
  const chunk = (name: string): Buffer => chunkOf(file, name, (at) => file.readUInt32BE(at));
  const [common, samples] = [chunk("COMM"), chunk("SSND")];
  const compression = common.toString("latin1", 18, 22) || "NONE";
  // The rate is a float of 80 bits.
  const rate = Math.round(common.readUInt32BE(10) * 2 ** (common.readUInt16BE(8) - 16_414));
  const layout = {
    coding: AIFF_CODINGS.get(compression) ?? 0,
    channels: common.readUInt16BE(0),
    rate,
    bits: common.readUInt16BE(6),
  };
  const data = Buffer.from(samples.subarray(8 + samples.readUInt32BE(0)));
  const sound = soundOf(layout, data);
  const width = layout.bits / 8;
  // WAV has the low byte first, and counts single bytes from the bottom of their range.
  for (let at = 0; at < data.length && (width === 1 || compression !== "sowt"); at += width) {
    if (width === 1) data[at] = (data[at] ?? 0) ^ 0x80;
    for (let [low, high] = [at, at + width - 1]; low < high; low++, high--)
      [data[low], data[high]] = [data[high] ?? 0, data[low] ?? 0];
  }
  return sound;
}
