// A document of each format. The code that reads one is loaded only when it is needed, so a build could lack it unseen.
import { burn } from "@kenjiuno/msgreader/lib/Burner";
import iconv from "iconv-lite";
import * as files from "../documents/files.ts";
import { type Served, uploadAndFind } from "./use-program.ts";

/** As Outlook saves one: HTML inside RTF, behind the header of its compression. */
function outlookMessage(text: string) {
  const escaped = text.replaceAll("ü", "\\'fc");
  const rtf = Buffer.from(String.raw`{\rtf1\ansi\ansicpg1252\fromhtml1 {\*\htmltag64 <p>}${escaped}}`);
  const sizes = Buffer.from(Uint32Array.of(rtf.length + 12, rtf.length).buffer);
  const body = Buffer.concat([sizes, Buffer.from("MELA"), Buffer.alloc(4), rtf]);
  const entries = [
    { name: "Root Entry", type: 5, length: 0, children: [1] },
    { name: "__substg1.0_10090102", type: 2, length: body.length, binaryProvider: () => body },
  ];
  return burn(entries);
}

const slideText = (text: string) => `<p:sp><p:txBody><a:p><a:r><a:t>${text}</a:t></a:r></a:p></p:txBody></p:sp>`;

const FORMATS: Record<string, (text: string) => string | Uint8Array | Promise<Uint8Array>> = {
  pdf: (text) => files.pdf([files.drawText(text)]),
  docx: (text) => files.word(files.paragraph(text)),
  xlsx: (text) => files.xlsx(`<sheetData><row>${files.textCell(text, "A1")}</row></sheetData>`),
  pptx: (text) => files.pptx(slideText(text)),
  odt: (text) => files.openDocument("text", `<text:p>${text}</text:p>`),
  epub: (text) => files.epub([`<p>${text}</p>`]),
  rtf: (text) => Buffer.from(files.rtf(text), "latin1"),
  eml: (text) => files.mail(`<p>${text}</p>`, "text/html; charset=utf-8"),
  msg: outlookMessage,
  csv: (text) => iconv.encode(`Name;Ort\n${text};Köln\nRenée;Genève\n`, "cp850"),
};

export async function readEveryFormat({ client }: Served) {
  for (const [format, make] of Object.entries(FORMATS)) {
    const text = `Jürgen Müller wrote${format}`;
    await uploadAndFind(client, `note.${format}`, await make(text), text);
  }
}
