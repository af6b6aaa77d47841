// Tells a file's format by its first bytes.
import type { MediaKind } from "../generation/types.ts";

export interface Format {
  kind: MediaKind;
  name: string;
  /** Only of those that can be read. */
  file?: { type: string; extension: string };
}

const readable = (kind: MediaKind, name: string, subtype: string, extension = subtype): Format => ({
  kind,
  name,
  file: { type: `${kind}/${subtype}`, extension },
});

const SIGNATURES: [RegExp, Format][] = [
  [/^\x89PNG/, readable("image", "PNG", "png")],
  [/^\xff\xd8\xff/, readable("image", "JPEG", "jpeg", "jpg")],
  [/^GIF8[79]a/, readable("image", "GIF", "gif")],
  [/^RIFF.{4}WEBP/s, readable("image", "WebP", "webp")],
  [/^BM.{4}\0{4}/s, readable("image", "BMP", "bmp")],
  [/^RIFF.{4}WAVE/s, readable("audio", "WAV", "wav")],
  [/^FORM.{4}AIF[FC]/s, readable("audio", "AIFF", "aiff")],
  [/^fLaC/, readable("audio", "FLAC", "flac")],
  [/^\xff[\xe2\xe3\xf2\xf3\xfa\xfb]/, readable("audio", "MP3", "mpeg", "mp3")],
  [/^.{4}ftypavi[fs]/s, { kind: "image", name: "AVIF" }],
  [/^.{4}ftyp(he[iv][cxms]|m[is]f1)/s, { kind: "image", name: "HEIC" }],
  [/^(II\*\0|MM\0\*)/, { kind: "image", name: "TIFF" }],
  [/^(\xff\n|.{4}JXL )/s, { kind: "image", name: "JPEG XL" }],
  [/^(\xef\xbb\xbf)?\s*<(svg|[?!].*<svg)/is, { kind: "image", name: "SVG" }],
  [/^%PDF/, { kind: "image", name: "PDF" }],
  [/^OggS/, { kind: "audio", name: "Ogg" }],
  [/^.E\xdf\xa3/s, { kind: "audio", name: "WebM" }],
  [/^.{4}ftyp/s, { kind: "audio", name: "M4A or MP4" }],
  [/^\xff[\xf0\xf1\xf8\xf9]/, { kind: "audio", name: "AAC" }],
  [/^#!AMR/, { kind: "audio", name: "AMR" }],
  [/^caff/, { kind: "audio", name: "CAF" }],
];

const HEAD_BYTES = 1_024;
const ID3_HEADER = 10;

export const ADVICE: Record<MediaKind, string> = {
  image: "Save it as PNG, JPEG or WebP",
  audio: "Convert it to WAV, MP3 or FLAC, as with `ffmpeg -i FILE out.wav`",
};

/** Why a file cannot be used. The message completes a sentence that begins with the file's name. */
export class Unusable extends Error {
  constructor(
    message: string,
    readonly code: "invalid_request" | "unsupported" | "too_large" = "invalid_request",
  ) {
    super(message);
  }
}

/** Taggers put these before MP3, FLAC and AAC alike, and pad them with zeros. */
export function withoutTags(file: Buffer): Buffer {
  let rest = file;
  while (rest.length > ID3_HEADER && rest.toString("latin1", 0, 3) === "ID3") {
    let end = ID3_HEADER + rest.subarray(6, ID3_HEADER).reduce((size, byte) => size * 128 + byte, 0);
    while (rest[end] === 0) end++;
    rest = rest.subarray(end);
  }
  return rest;
}

export function formatOf(file: Buffer): Format | undefined {
  const head = withoutTags(file).toString("latin1", 0, HEAD_BYTES);
  return SIGNATURES.find(([signature]) => signature.test(head))?.[1];
}
