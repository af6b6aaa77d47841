// Makes a picture into what the engine reads rightly. The engine itself ignores a camera's rotation, drops
// transparency, and decodes any size.
import { systemCodeOf } from "../errors.ts";
import type { Media } from "../generation/types.ts";
import { Lanes } from "../lanes.ts";
import { LIMITS } from "../limits.ts";
import { ADVICE, type Format, Unusable } from "./formats.ts";

/** Gemma 4 at its largest budget looks at no more than this. */
const USEFUL_PIXELS = 2_600_000;
const JPEG_QUALITY = 95;
const OPAQUE = 255;
/** What is drawn in colours lighter than this would vanish on white. */
const LIGHT = 235;

/** A picture takes up to 256 MB while it is decoded, so they take turns. */
const decoding = new Lanes<"pictures">();

/** Gives nothing if it has no transparency. */
async function flatten(png: Uint8Array): Promise<Uint8Array | undefined> {
  const { decode, encode } = await import("fast-png");
  const { data, width, height, channels } = decode(png);
  if (channels !== 4) return undefined;
  let [cover, darkCover] = [0, 0];
  for (let at = 0; at < data.length; at += 4) {
    const alpha = data[at + 3] ?? 0;
    cover += alpha;
    if (Math.min(data[at] ?? 0, data[at + 1] ?? 0, data[at + 2] ?? 0) < LIGHT) darkCover += alpha;
  }
  if (cover === OPAQUE * width * height) return undefined;
  const ground = darkCover < cover / 1_000 && cover < (OPAQUE * width * height) / 2 ? 0 : 255;
  for (let at = 0; at < data.length; at += 4) {
    const share = (data[at + 3] ?? 0) / OPAQUE;
    for (let channel = at; channel < at + 3; channel++) {
      data[channel] = Math.round((data[channel] ?? 0) * share + ground * (1 - share));
    }
    data[at + 3] = OPAQUE;
  }
  return encode({ data, width, height, channels }, { zlib: { level: 0 } });
}

async function redraw(file: Buffer, format: Format): Promise<Media> {
  const open = (bytes: Uint8Array): Bun.Image =>
    new Bun.Image(bytes, { maxPixels: LIMITS.imagePixels, autoOrient: true });
  const { width, height } = await open(file).metadata();
  const scale = Math.sqrt(USEFUL_PIXELS / (width * height));
  const side = Math.ceil(Math.max(width, height) * scale);
  let image = scale < 1 ? open(file).resize(side, side, { fit: "inside" }) : open(file);
  if (format.name === "JPEG") image.jpeg({ quality: JPEG_QUALITY });
  else {
    const plain = await image.png({ compressionLevel: 0 }).bytes();
    image = open((await flatten(plain)) ?? plain).png({ compressionLevel: 3 });
  }
  return { kind: "image", data: await image.toBase64(), width: image.width, height: image.height };
}

export async function preparePicture(file: Buffer, format: Format): Promise<Media> {
  try {
    return await decoding.run("pictures", () => redraw(file, format));
  } catch (error) {
    if (systemCodeOf(error) !== "ERR_IMAGE_TOO_MANY_PIXELS") {
      throw new Unusable(`is a ${format.name} picture that is damaged or cut short. ${ADVICE.image} again`);
    }
    const megapixels = Math.floor(LIMITS.imagePixels / 1e6);
    throw new Unusable(`has more than the limit of ${megapixels} million pixels. Scale it down`, "too_large");
  }
}
