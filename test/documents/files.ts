// Makes files as other programs save them.
import { deflateSync } from "node:zlib";
import JSZip from "jszip";

export const utf16le = (text: string) => Buffer.from(text, "utf16le");
export const utf16be = (text: string) => utf16le(text).swap16();
export const utf32le = (text: string) => Buffer.from(Uint32Array.from(text, (char) => char.codePointAt(0)!).buffer);

/** Encodes by turning the decoder around. */
export function inCodePage(text: string, encoding: string) {
  const decoder = new TextDecoder(encoding);
  const table = new Map<string, number[]>();
  for (let code = 0xffff; code >= 0; code = code === 0x8100 ? 0xff : code - 1) {
    const bytes = code > 0xff ? [code >> 8, code & 0xff] : [code];
    table.set(decoder.decode(Uint8Array.from(bytes)), bytes);
  }
  return Buffer.from([...text].flatMap((char) => table.get(char)!));
}

export const drawText = (text: string, x = 50, y = 700, size = 12) => `BT /F ${size} Tf ${x} ${y} Td (${text}) Tj ET\n`;

const HELVETICA = "/Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding";
export const UNEMBEDDED_JAPANESE = `/Subtype /Type0 /BaseFont /HeiseiMin-W3 /Encoding /UniJIS-UCS2-H /DescendantFonts [<<
  /Type /Font /Subtype /CIDFontType0 /BaseFont /HeiseiMin-W3 /FontDescriptor << /FontName /HeiseiMin-W3 /Flags 6 >>
  /CIDSystemInfo << /Registry (Adobe) /Ordering (Japan1) /Supplement 2 >> >>]`;
export const PASSWORD_LOCK = `/ID [<01> <01>]
  /Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O <${"ab".repeat(32)}> /U <${"cd".repeat(32)}> >>`;

/** Each page is its drawing commands, or bytes that are already deflated twice. */
export function pdf(
  pages: (string | Buffer)[],
  { font = HELVETICA, trailer = "", annotations = "", resources = "" } = {},
) {
  const objects = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    `<< /Type /Pages /Count ${pages.length} /Kids [${pages.map((_, index) => `${4 + 2 * index} 0 R`).join(" ")}] >>`,
    `<< /Type /Font ${font} >>`,
    ...pages.flatMap((page, index) => {
      const stream = Buffer.isBuffer(page) ? page : deflateSync(deflateSync(Buffer.from(page, "latin1")));
      return [
        `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 600 800] /Resources << /Font << /F 3 0 R >> ${resources} >> /Annots [${annotations}] /Contents ${5 + 2 * index} 0 R >>`,
        `<< /Length ${stream.length} /Filter [/FlateDecode /FlateDecode] >>\nstream\n${stream.toString("latin1")}\nendstream`,
      ];
    }),
  ];
  let body = "%PDF-1.4\n";
  let table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  for (const [index, object] of objects.entries()) {
    table += `${String(body.length).padStart(10, "0")} 00000 n \n`;
    body += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  const end = `trailer\n<< /Size ${objects.length + 1} /Root 1 0 R ${trailer} >>\nstartxref\n${body.length}\n%%EOF\n`;
  return Buffer.from(body + table + end, "latin1");
}

/** A few kilobytes that unpack to a page of 2 GB. */
export function pdfBomb() {
  const block = deflateSync(Buffer.alloc(1 << 20, " "), { finishFlush: 3 });
  return pdf([deflateSync(Buffer.concat([block, ...Array(2047).fill(block.subarray(2))]))]);
}

export const paragraph = (text: string, style = "Normal") =>
  `<w:p><w:pPr><w:pStyle w:val="${style}"/></w:pPr><w:r><w:t>${text}</w:t></w:r></w:p>`;

export function docx(body: string, extraParts = 0) {
  const zip = new JSZip();
  const namespace = "http://schemas.openxmlformats.org/wordprocessingml/2006/main";
  zip.file("word/document.xml", `<w:document xmlns:w="${namespace}"><w:body>${body}</w:body></w:document>`);
  for (let part = 0; part < extraParts; part++) zip.file(`${part}.bin`, "");
  return zip.generateAsync({ type: "nodebuffer", compression: "DEFLATE", compressionOptions: { level: 1 } });
}

/** An archive whose directory says that its parts are tiny. */
export function understated(archive: Buffer) {
  const copy = Buffer.from(archive);
  copy.writeUInt32LE(100, copy.lastIndexOf("PK\x01\x02") + 24);
  return copy;
}

export function zipOf(parts: Record<string, string>) {
  const zip = new JSZip();
  for (const [name, text] of Object.entries(parts)) zip.file(name, text);
  return zip.generateAsync({ type: "nodebuffer", compression: "DEFLATE" });
}

/** Each link's id is its part's name without the ending. */
export const links = (kinds: Record<string, string>) =>
  `<Relationships>${Object.entries(kinds)
    .map(([path, kind]) => `<Relationship Id="${path.replace(".xml", "")}" Type="x/${kind}" Target="${path}"/>`)
    .join("")}</Relationships>`;

/** An Office file whose main part links to each of `parts`. */
export const office = (main: string, parts: Record<string, [kind: string, xml: string]> = {}, more = {}) =>
  zipOf({
    "_rels/.rels": links({ "main.xml": "officeDocument" }),
    "main.xml": main,
    "_rels/main.xml.rels": links(Object.fromEntries(Object.entries(parts).map(([id, [kind]]) => [`${id}.xml`, kind]))),
    ...Object.fromEntries(Object.entries(parts).map(([id, [, xml]]) => [`${id}.xml`, xml])),
    ...more,
  });

export const word = (body: string, parts = {}) => office(`<w:document><w:body>${body}</w:body></w:document>`, parts);

export const textCell = (text: string, at = "") => `<c r="${at}" t="inlineStr"><is><t>${text}</t></is></c>`;

export const xlsx = (sheet: string, { styles = "", workbook = "", strings = "" } = {}) =>
  office(`<workbook>${workbook}<sheets><sheet name="Data" r:id="sheet"/></sheets></workbook>`, {
    sheet: ["worksheet", `<worksheet>${sheet}</worksheet>`],
    styles: ["styles", `<styleSheet>${styles}</styleSheet>`],
    strings: ["sharedStrings", `<sst>${strings}</sst>`],
  });

export const pptx = (shapes: string) =>
  office('<p:presentation><p:sldIdLst><p:sldId id="256" r:id="slide"/></p:sldIdLst></p:presentation>', {
    slide: ["slide", `<p:sld><p:cSld><p:spTree>${shapes}</p:spTree></p:cSld></p:sld>`],
  });

export const openDocument = (kind: string, body: string, styles = "", more = {}) =>
  zipOf({
    "content.xml": `<office:document-content><office:automatic-styles>${styles}</office:automatic-styles><office:body><office:${kind}>${body}</office:${kind}></office:body></office:document-content>`,
    ...more,
  });

/** Its chapters are stored in the reverse of their order. */
export const epub = (chapters: string[], more = {}) =>
  zipOf({
    "META-INF/container.xml": '<container><rootfile full-path="book/list.opf"/></container>',
    "book/list.opf": `<package>${chapters.map((_, at) => `<item id="c${at}" href="part%20${at}.xhtml"/><itemref idref="c${at}"/>`).join("")}</package>`,
    ...Object.fromEntries(chapters.map((html, at) => [`book/part ${at}.xhtml`, html]).reverse()),
    ...more,
  });

export const rtf = (body: string) =>
  String.raw`{\rtf1\ansi{\fonttbl{\f0 Arial;}{\f1\fcharset204 Arial;}{\f2\fcharset2 Symbol;}{\f3\fcharset128 Mincho;}}${body}}`;

export const mail = (body: string, type = "text/html", encoding = "utf8") =>
  `Content-Type: ${type}\r\nContent-Transfer-Encoding: base64\r\n\r\n${Buffer.from(body, encoding as BufferEncoding).toString("base64")}\r\n`;
