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

export const drawText = (text: string) => `BT /F 12 Tf 50 700 Td (${text}) Tj ET`;

const HELVETICA = "/Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding";
export const UNEMBEDDED_JAPANESE = `/Subtype /Type0 /BaseFont /HeiseiMin-W3 /Encoding /UniJIS-UCS2-H /DescendantFonts [<<
  /Type /Font /Subtype /CIDFontType0 /BaseFont /HeiseiMin-W3 /FontDescriptor << /FontName /HeiseiMin-W3 /Flags 6 >>
  /CIDSystemInfo << /Registry (Adobe) /Ordering (Japan1) /Supplement 2 >> >>]`;
export const PASSWORD_LOCK = `/ID [<01> <01>]
  /Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O <${"ab".repeat(32)}> /U <${"cd".repeat(32)}> >>`;

/** Each page is its drawing commands, or bytes that are already deflated twice. */
export function pdf(pages: (string | Buffer)[], { font = HELVETICA, trailer = "" } = {}) {
  const objects = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    `<< /Type /Pages /Count ${pages.length} /Kids [${pages.map((_, index) => `${4 + 2 * index} 0 R`).join(" ")}] >>`,
    `<< /Type /Font ${font} >>`,
    ...pages.flatMap((page, index) => {
      const stream = Buffer.isBuffer(page) ? page : deflateSync(deflateSync(Buffer.from(page, "latin1")));
      return [
        `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 600 800] /Resources << /Font << /F 3 0 R >> >> /Contents ${5 + 2 * index} 0 R >>`,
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
