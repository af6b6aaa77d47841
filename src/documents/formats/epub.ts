import { type Archive, keyOf, resolvePart } from "./archive.ts";
import { htmlToText } from "./html.ts";
import { heading, joinBlocks } from "./marks.ts";
import { Refusal } from "./refusal.ts";
import { indexBy } from "./xml.ts";

export async function epubToText(archive: Archive): Promise<string> {
  const [rootfile] = (await archive.xml("META-INF/container.xml")).all("rootfile");
  const path = rootfile?.attributes["full-path"] ?? "";
  const book = await archive.xml(path);
  const items = indexBy(book.all("item"), "id");
  const pathOf = (id: string | undefined): string => resolvePart(path, items.get(id)?.attributes.href ?? "");
  const chapters = book.all("itemref").map(({ attributes }) => pathOf(attributes.idref));

  // A book that is free to read may still have its fonts encrypted.
  const locked = (await archive.optionalXml("META-INF/encryption.xml")).all("CipherReference");
  if (locked.some(({ attributes }) => chapters.map(keyOf).includes(keyOf(attributes.URI ?? "")))) {
    throw new Refusal("is locked against copying (DRM).");
  }

  const sheets = new Map<string, string>();
  for (const [id, { attributes }] of items) {
    const isSheet = attributes["media-type"] === "text/css" && archive.has(pathOf(id));
    if (isSheet) sheets.set(attributes.href?.split("/").at(-1) ?? "", await archive.text(pathOf(id)));
  }
  const blocks = [
    heading(1, book.all("title")[0]?.text ?? ""),
    book
      .all("creator")
      .map(({ text }) => text)
      .join(", "),
  ];
  for (const chapter of chapters) {
    if (!/\.(jpe?g|png|gif)$/i.test(chapter)) {
      const html = archive.has(chapter) ? await archive.text(chapter) : "[A chapter is missing from the file.]";
      const css = [...sheets].flatMap(([name, text]) => (html.includes(name) ? text : [])).join("\n");
      blocks.push(htmlToText(html, { css, hasTitle: false }));
    }
  }
  return joinBlocks(blocks);
}
