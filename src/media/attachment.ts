// From what a client or a tool sent to what the engine is given.
import { GatewayError } from "../errors.ts";
import type { Media, MediaKind } from "../generation/types.ts";
import { LIMITS } from "../limits.ts";
import { ADVICE, type Format, formatOf, Unusable } from "./formats.ts";
import { preparePicture } from "./picture.ts";
import { prepareSound } from "./sound/index.ts";

/** An attachment that has not been looked at. */
export interface Offered {
  /** Where the request has it. */
  field: string;
  /** Base64 or a data URI. Absent if the request only points to it. */
  data: string | null | undefined;
}

export interface Attachment {
  kind: MediaKind;
  file: Buffer;
  format: NonNullable<Format["file"]>;
  media: Media[];
}

/** The model that is to take it. */
export interface Recipient {
  name: string;
  senses: MediaKind[];
  sensesReason?: string;
}

const DATA_URI = /^data:[^,]{0,200},/i;
const ADDRESS = /^([a-z][a-z\d+.-]*:|[~.]{1,2}\/|[\w/\\ -]+\.\w{2,4}$)/i;
const NOT_FETCHED =
  "only points to a file, and the gateway fetches no URL and opens no path. Send the file itself, as base64";

export function inability(kind: MediaKind, { name, sensesReason }: Recipient): string {
  const what =
    kind === "image" ? `an image, and the model ${name} cannot see` : `audio, and the model ${name} cannot hear`;
  return `is ${what}${sensesReason ? `. ${sensesReason.slice(0, -1)}` : ""}`;
}

/** Throws `Unusable`. */
export function decode({ data }: Offered): Buffer {
  const text = data?.replace(DATA_URI, "");
  if (text === undefined || (text.length < 4_096 && ADDRESS.test(text)) || /^https?:/i.test(text)) {
    throw new Unusable(NOT_FETCHED, "unsupported");
  }
  if (/[^\w+/=\s-]/.test(text))
    throw new Unusable(
      "is neither base64 nor a data URI that holds it, and the gateway fetches no URL and opens no path",
    );
  const file = Buffer.from(text, "base64");
  if (file.length === 0) throw new Unusable("is empty");
  if (file.length <= LIMITS.attachmentBytes) return file;
  throw new Unusable(`has ${file.length} bytes, and the limit is ${LIMITS.attachmentBytes}`, "too_large");
}

/** Judges it by its content, whatever it was declared to be. Throws `Unusable`. */
export async function prepare(
  offered: Offered,
  recipient: Recipient,
  mostSeconds: number = LIMITS.audioSeconds,
): Promise<Attachment> {
  const file = decode(offered);
  const found = formatOf(file);
  if (!found) {
    const known = "PNG, JPEG, WebP, GIF and BMP, and WAV, MP3, FLAC and AIFF";
    throw new Unusable(`is in no format of images or audio that the gateway knows. It reads ${known}`, "unsupported");
  }
  const { kind, name, file: format } = found;
  if (!recipient.senses.includes(kind) && name !== "PDF") throw new Unusable(inability(kind, recipient), "unsupported");
  if (!format) throw new Unusable(`is in the format ${name}, which cannot be read. ${ADVICE[kind]}`, "unsupported");
  const media = kind === "image" ? [await preparePicture(file, found)] : prepareSound(file, found, mostSeconds);
  return { kind, file, format, media };
}

/** For one that its sender must be told about. */
export function refusal({ field }: Offered): (error: unknown) => never {
  return (error) => {
    throw error instanceof Unusable ? new GatewayError(error.code, `'${field}' ${error.message}.`, { field }) : error;
  };
}

/** `problem` completes "It …". The model needs the cause, and not the advice that follows it. */
export function noteFor(problem: string): string {
  return `[An attachment is left out: it ${problem.split(". ")[0]}.]`;
}
