import { messageOf } from "../../errors.ts";
import { DOCUMENT_LIMITS } from "../limits.ts";
import type { Conversion, ConversionResult } from "./converter.ts";
import { Refusal } from "./refusal.ts";
import { normalize } from "./text.ts";

declare const self: Worker;

async function convert({ format, bytes }: Conversion): Promise<string> {
  if (format === "pdf") return (await import("./pdf.ts")).pdfToText(bytes);
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (format === "word") return (await import("./word.ts")).wordToText(buffer);
  return (await import("./html.ts")).htmlToText(buffer.toString());
}

async function resultOf(conversion: Conversion): Promise<ConversionResult> {
  try {
    const text = await convert(conversion);
    if (text.length <= DOCUMENT_LIMITS.convertedCharacters) return { text: normalize(text).toWellFormed() };
    return { refusal: `holds more than ${DOCUMENT_LIMITS.convertedCharacters} characters, which is the limit.` };
  } catch (error) {
    return { refusal: error instanceof Refusal ? error.message : `could not be converted: ${messageOf(error)}` };
  }
}

self.onmessage = async ({ data }: MessageEvent<Conversion>) => self.postMessage(await resultOf(data));
