// The files of a message that is being written.
import type { AttachmentName, NewMessage } from "../../../src/client/index.ts";
import { LIMITS } from "../../../src/limits.ts";
import { toBase64 } from "../../ui/files.ts";
import { formatBytes } from "../../ui/format.ts";

export interface DraftFile {
  type: AttachmentName["type"];
  name: string;
  blob: Blob;
}

const TYPES = ["image", "audio", "document"] as const;
const SAMPLE_RATE = 16_000;
const READ_AS_THEY_ARE = /^audio\/(x-)?(wav|wave|mpeg|mp3|flac|aiff)$/;
/** Base64 takes a third more, and the message itself needs room. */
const MOST_BYTES = 0.7 * LIMITS.frameBytes;

/** The gateway does not read what browsers and phones record, but the browser does. */
async function toWav(blob: Blob): Promise<Blob> {
  const sound = await new OfflineAudioContext(1, 1, SAMPLE_RATE).decodeAudioData(await blob.arrayBuffer());
  const channels = Array.from({ length: sound.numberOfChannels }, (_, index) => sound.getChannelData(index));
  const level = (at: number): number =>
    channels.reduce((sum, channel) => sum + (channel[at] ?? 0), 0) / channels.length;
  const samples = Int16Array.from({ length: sound.length }, (_, at) => 32_767 * Math.max(-1, Math.min(1, level(at))));
  const size = samples.byteLength;
  // Integers, in one channel; two bytes each, of 16 bits.
  const format = Uint32Array.of(16, 0x10001, SAMPLE_RATE, 2 * SAMPLE_RATE, 0x100002);
  return new Blob(["RIFF", Uint32Array.of(36 + size), "WAVEfmt ", format, "data", Uint32Array.of(size), samples], {
    type: "audio/wav",
  });
}

export async function toDraftFile(blob: Blob, name: string): Promise<DraftFile> {
  if (blob.size > LIMITS.attachmentBytes) {
    throw new Error(`${name} has ${formatBytes(blob.size)}, and the limit is ${formatBytes(LIMITS.attachmentBytes)}.`);
  }
  if (blob.type.startsWith("image/") || /\.(heic|heif)$/i.test(name)) return { type: "image", name, blob };
  if (!/^(audio|video)\//.test(blob.type)) return { type: "document", name, blob };
  // What the browser cannot read either, the gateway names.
  return { type: "audio", name, blob: READ_AS_THEY_ARE.test(blob.type) ? blob : await toWav(blob).catch(() => blob) };
}

/** In the order in which the gateway lists a message's attachments. */
export function inOrder(files: DraftFile[]): DraftFile[] {
  return TYPES.flatMap((type) => files.filter((file) => file.type === type));
}

export async function fieldsOf(files: DraftFile[]): Promise<Pick<NewMessage, "images" | "audio" | "documents">> {
  if (files.length === 0) return {};
  if (files.reduce((sum, { blob }) => sum + blob.size, 0) > MOST_BYTES) {
    throw new Error(`The files of one message may have ${formatBytes(MOST_BYTES)} together. Send them one by one.`);
  }
  const encoded = await Promise.all(
    files.map(async ({ type, name, blob }) => ({ type, name, data: await toBase64(blob) })),
  );
  const [images = [], audio = [], documents = []] = TYPES.map((type) => encoded.filter((file) => file.type === type));
  return {
    images: images.map(({ data }) => data),
    audio: audio.map(({ data }) => data),
    documents: documents.map(({ name, data }) => ({ name, data })),
  };
}

/** The gateway names a file by its place in the request, and a person knows it by its name. */
export function namingFiles(error: string, files: DraftFile[]): string {
  return error.replace(/'(images|audio|documents)\.(\d+)'/, (field, list: string, index: string) => {
    const file = files.filter(({ type }) => list.startsWith(type))[Number(index)];
    return file ? `“${file.name}”` : field;
  });
}
