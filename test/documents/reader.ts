import { afterAll, expect, test } from "bun:test";
import { documentsFolder } from "./folder.ts";

type Content = string | Uint8Array | Promise<Uint8Array>;

/** Reads files through a documents folder that lasts as long as the test file. */
export function reader() {
  const folder = documentsFolder();
  afterAll(() => folder[Symbol.asyncDispose]());

  async function read(name: string, content: Content) {
    folder.write(name, await content);
    return folder.read(name);
  }

  /** Every file must give `expected`, under the marker of its first page or sheet. */
  function allGive(expected: string, files: Record<string, Content>) {
    test.each(Object.keys(files))("%s", async (name) => {
      expect((await read(name, files[name])).replace(/^\[(Page 1|Slide 1|Sheet: Data)\]\n/, "")).toBe(expected);
    });
  }

  const gives = (rows: [name: string, content: Content, expected: string][]) =>
    test.each(rows)("%s", async (name, content, expected) => expect(await read(name, content)).toBe(expected));

  return { read, allGive, gives };
}
