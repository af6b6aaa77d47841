// Pictures and sounds that the seeing and hearing puppet describes in a known way.
import { readFileSync } from "node:fs";
import { crc32, deflateSync } from "node:zlib";
import { encode } from "fast-png";

const COLOURS = {
  red: [255, 0, 0, 255],
  green: [0, 255, 0, 255],
  blue: [0, 0, 255, 255],
  yellow: [255, 255, 0, 255],
  black: [0, 0, 0, 255],
  white: [255, 255, 255, 255],
  clear: [0, 0, 0, 0],
};
type Colour = keyof typeof COLOURS;

/** One colour, or one for each quarter in reading order. */
export function png(colours: Colour | Colour[], width = 64, height = 64): Buffer {
  const quarters = [colours].flat();
  const data = new Uint8Array(width * height * 4);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const quarter = 2 * Number(2 * y >= height) + Number(2 * x >= width);
      data.set(COLOURS[quarters[quarter % quarters.length]!], 4 * (y * width + x));
    }
  }
  return Buffer.from(encode({ width, height, data, channels: 4 }));
}

export const QUARTERS = png(["red", "green", "blue", "yellow"]);

/** As a phone that was held upright saves it: sideways, with a note to turn it clockwise. */
export async function rotatedJpeg(): Promise<Buffer> {
  const jpeg = await new Bun.Image(QUARTERS).jpeg().buffer();
  const exif = Buffer.from("ffe100224578696600004d4d002a00000008000101120003000000010006000000000000", "hex");
  return Buffer.concat([jpeg.subarray(0, 2), exif, jpeg.subarray(2)]);
}

/** A small file of very many black pixels. */
export function hugePng(side: number): Buffer {
  const chunk = (name: string, data: Buffer) => {
    const body = Buffer.concat([Buffer.from(name), data]);
    const framed = Buffer.concat([Buffer.alloc(4), body, Buffer.alloc(4)]);
    framed.writeUInt32BE(data.length);
    framed.writeUInt32BE(crc32(body), body.length + 4);
    return framed;
  };
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0]);
  for (const at of [0, 4]) header.writeUInt32BE(side, at);
  const pixels = deflateSync(Buffer.alloc((side / 8 + 1) * side));
  return Buffer.concat([
    QUARTERS.subarray(0, 8),
    chunk("IHDR", header),
    chunk("IDAT", pixels),
    chunk("IEND", Buffer.of()),
  ]);
}

/** A second of each pitch. 0 is silence. */
export function wav(pitches: number[], rate = 16_000, channels = 1): Buffer {
  const samples = Int16Array.from({ length: pitches.length * rate * channels }, (_, at) => {
    const time = Math.floor(at / channels) / rate;
    return 16_000 * Math.sin(2 * Math.PI * pitches[Math.floor(time)]! * time);
  });
  const header = Buffer.from("RIFF....WAVEfmt ....................data....");
  const fields = [
    [4, 36 + samples.byteLength],
    [16, 16],
    [20, 1 + (channels << 16)],
    [24, rate],
    [28, rate * 2 * channels],
    [32, 2 * channels + (16 << 16)],
    [40, samples.byteLength],
  ];
  for (const [at, value] of fields) header.writeUInt32LE(value!, at);
  return Buffer.concat([header, Buffer.from(samples.buffer)]);
}

/** A second at 440 Hz and one at 3,000, as sox, lame and flac wrote them. */
export const recording = (extension: "mp3" | "flac" | "aiff") =>
  readFileSync(`${import.meta.dir}/sounds/low-high.${extension}`);

export const dataUri = (file: Buffer, type = "image/png") => `data:${type};base64,${file.toBase64()}`;

/** The word TIGER, in black on a clear ground. */
export const sign = () => readFileSync(`${import.meta.dir}/sign.png`);
