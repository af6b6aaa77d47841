import type { Frame, Sound } from "./sound.ts";

/** The marker and the first block, which states the rate and the length. */
const HEAD_BYTES = 42;
const LAST_BLOCK = 0x80;
const FIXED_SIZES = [0, 192, 576, 1_152, 2_304, 4_608];
const LONGEST_HEADER = 16;

function crc8(bytes: Buffer): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x80 ? 7 : 0)) & 0xff;
  }
  return crc;
}

/** `number` counts frames, or samples where their size varies. It is written as UTF-8 writes a character. */
function headerAt(file: Buffer, at: number): { number: number; samples: number } | undefined {
  const [, , codes = 0, , lead = 0] = file.subarray(at, at + 5);
  const header = Buffer.concat([file.subarray(at, at + LONGEST_HEADER)], LONGEST_HEADER + 1);
  const length = Math.max(1, Math.clz32(~(lead << 24)));
  const first = lead & (0x7f >> (length === 1 ? 0 : length));
  const number = header.subarray(5, 4 + length).reduce((sum, byte) => sum * 64 + (byte & 0x3f), first);
  const [size, rate] = [codes >> 4, codes & 15];
  const sizeBytes = size === 6 || size === 7 ? size - 5 : 0;
  const end = 4 + length + sizeBytes + (rate === 12 ? 1 : rate === 13 || rate === 14 ? 2 : 0);
  if (size === 0 || crc8(header.subarray(0, end)) !== header[end]) return undefined;
  return {
    number,
    samples: sizeBytes ? header.readUIntBE(4 + length, sizeBytes) + 1 : (FIXED_SIZES[size] ?? 2 ** size),
  };
}

/** Throws `RangeError` if it is cut short. The stated length is not believed: one that was piped has none. */
export function readFlac(file: Buffer): Sound {
  let start = 4;
  for (let isLast = false; !isLast; start += 4 + file.readUIntBE(start + 1, 3))
    isLast = file.readUInt8(start) >= LAST_BLOCK;
  const sync = file.subarray(start, start + 2);
  const countsSamples = file.readUInt8(start + 1) & 1;
  function* frames(): Generator<Frame> {
    for (let at = start, header = headerAt(file, at); header; ) {
      const { number, samples } = header;
      const from = at;
      do {
        at = file.indexOf(sync, at + 1);
        header = at < 0 ? undefined : headerAt(file, at);
      } while (at >= 0 && header?.number !== number + (countsSamples ? samples : 1));
      yield { bytes: file.subarray(from, at < 0 ? undefined : at), samples };
    }
  }
  function wrap(bytes: Buffer, samples: number): Buffer {
    const head = Buffer.from(file.subarray(0, HEAD_BYTES));
    head[4] = LAST_BLOCK;
    head[21] = (head[21] ?? 0) & 0xf0;
    head.writeUInt32BE(samples, 22);
    // The checksum was that of the whole.
    return Buffer.concat([head.fill(0, 26), bytes]);
  }
  return { rate: file.readUIntBE(18, 3) >> 4, frames: frames(), wrap };
}
