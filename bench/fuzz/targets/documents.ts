// A document gives well-formed text, or is refused for a reason that a person can read. This needs pandoc.
import { Document } from "../../../src/documents/document.ts";
import { Converter } from "../../../src/documents/formats/converter.ts";
import { sliceOf } from "../../../src/documents/formats/text.ts";
import { GatewayError } from "../../../src/errors.ts";
import type { Seed, Target } from "../target.ts";
import { documentSeeds } from "./document-seeds.ts";

/** The converter contains these, but a file of a few kilobytes should meet neither its watchdog nor a slip of ours. */
const CONTAINED =
  /takes more than|is not an? (object|function)|is not iterable|call stack|Out of memory|Invalid (array|string) length/i;

export async function open(folder: string): Promise<Target> {
  const converter = new Converter();
  async function run(bytes: Buffer, { ending }: Seed): Promise<string> {
    try {
      const document = new Document({ name: `file${ending}`, size: bytes.length, bytes }, converter);
      const text = await sliceOf(await document.text(), 0, Number.POSITIVE_INFINITY);
      if (!text.isWellFormed()) throw new Error(`The text of a ${ending} file is not well formed.`);
      return `${ending} read`;
    } catch (error) {
      if (error instanceof GatewayError && !CONTAINED.test(error.message)) return `${ending} refused`;
      throw error;
    }
  }
  const words = [
    "<",
    ">",
    "</",
    "/>",
    '"',
    "&#",
    "&#xd800;",
    "{",
    "}",
    "\\u",
    "\\bin",
    "-",
    "0",
    "9",
    "999999999",
    "1e9",
  ];
  const elements = ["<table><tr><td>", "<w:p>", "<w:tbl>", "<text:list>", "<![CDATA[", "\r\n", "\xff\xfe", "\0"];
  return { seeds: await documentSeeds(folder), words: [...words, ...elements], slowSeconds: 5, run };
}
