import { afterAll, expect, test } from "bun:test";
import * as fc from "fast-check";
import iconv from "iconv-lite";
import { SNIFFED_BYTES, sniffLayout } from "../../src/documents/formats/encoding.ts";
import { PlainText } from "../../src/documents/formats/plain.ts";
import { sliceOf } from "../../src/documents/formats/text.ts";
import { inCodePage, utf16be, utf16le, utf32le } from "./files.ts";
import { documentsFolder } from "./folder.ts";

const folder = documentsFolder();
afterAll(() => folder[Symbol.asyncDispose]());

function read(name: string, content: string | Uint8Array) {
  folder.write(name, content);
  return folder.read(name);
}

const SAMPLES = [
  ["windows-1252", "Le café coûte 5 € – “très bon”.\nÀ bientôt, Zoë\n"],
  ["windows-1252", "Price: £5\n"],
  ["windows-1252", "A naïve résumé\n"],
  ["windows-1252", "open: Loë Vîdö-Geçlöbö\n"],
  ["windows-1250", "Każdy pracownik ma prawo do urlopu.\nZażółć gęślą jaźń.\n"],
  ["windows-1250", "Zaměstnanec má nárok na pět týdnů dovolené.\n"],
  ["windows-1251", "Ежегодный отпуск составляет 28 дней.\n"],
  ["windows-1253", "Η ετήσια άδεια είναι είκοσι ημέρες.\n"],
  ["windows-1254", "Çalışanların yıllık izni yirmi gündür.\n"],
  ["windows-1255", "החופשה השנתית היא עשרים ימים.\n"],
  ["windows-1256", "الإجازة السنوية عشرون يوما لكل موظف.\n"],
  ["windows-1257", "Darbuotojų kasmetinės atostogos yra dvidešimt darbo dienų, įskaitant šventes.\n"],
  ["windows-874", "พนักงานมีวันลาพักร้อนปีละยี่สิบวัน\n"],
  ["shift_jis", "有給休暇は年間二十日です。\n申請は二週間前までに。\n"],
  ["gbk", "员工每年有十五天带薪年假。\n请提前两周申请。\n"],
  ["big5", "員工每年有十五天特別休假。\n請提前兩週申請。\n"],
  ["euc-kr", "연차 휴가는 일 년에 십오 일입니다.\n"],
  ["windows-1251", "Staff handbook of Rogo Instruments, by Лола Тазиси"],
  ["euc-kr", "Staff handbook of Rogo Instruments, by 낚뜅꼇 뷘벙"],
  ["windows-1250", "Zpráva se šíří rychle, řekl pan Dvořák"],
];

const UNICODE = {
  "UTF-8": (text: string) => Buffer.from(text),
  "UTF-8 with a mark": (text: string) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE with a mark": (text: string) => utf16le(`\ufeff${text}`),
  "UTF-16BE with a mark": (text: string) => utf16be(`\ufeff${text}`),
  "UTF-32 with a mark": (text: string) => utf32le(`\ufeff${text}`),
  "UTF-16LE": utf16le,
  "UTF-16BE": utf16be,
};

test.each(SAMPLES)("every way of saving gives the same text: %s %j", async (codePage, text) => {
  expect(await read("a.txt", inCodePage(text.replaceAll("\n", "\r\n"), codePage))).toBe(text);
  for (const encode of Object.values(UNICODE)) {
    for (const end of ["\n", "\r\n", "\r"]) {
      expect(await read("a.txt", encode(text.replaceAll("\n", end).normalize("NFD")))).toBe(text);
    }
  }
});

test.each([
  ["a stray Windows byte in UTF-8", "a.txt", Buffer.from([...Buffer.from("Déjà août Zo"), 0xeb]), "Déjà août Zoë"],
  [
    "a stray NUL",
    "a.csv",
    "Part,Town,Stock,Price\nSchraube groß\0,Köln,12,250.50\nab",
    "Part,Town,Stock,Price\nSchraube groß,Köln,12,250.50\nab",
  ],
  ["a message with an old Mac's line ends", "a.eml", "Subject: Hours\r\rNoon", "# Hours\n\nNoon"],
  ["RTF with no head", "a.rtf", "{\\pard One\\par}{\\pard Two\\par}", "One\n\nTwo"],
  ["DOS's end mark", "a.txt", "one\r\n\x1a", "one\n"],
  ["doubled carriage returns", "a.csv", "a,b\r\r\n1,2\r\r\n", "a,b\n1,2\n"],
  ["colour codes", "a.log", "\x1b[32mok\x1b[0m", "ok"],
  [
    "JSON's escapes",
    "a.json",
    '{"a":"caf\\u00e9 \\ud83d\\ude00 \\\\u00e9 \\u0022"}',
    '{"a":"café 😀 \\\\u00e9 \\u0022"}',
  ],
  ["a declared charset", "a.html", inCodePage('<meta charset="iso-8859-5"><p>Да', "iso-8859-5"), "Да"],
  [
    "a charset in http-equiv",
    "a.HTM",
    inCodePage('<META HTTP-EQUIV=Content-Type CONTENT="text/html; charset=windows-1250">č', "windows-1250"),
    "č",
  ],
  ["a declaration left from before a conversion", "a.html", '<meta charset="windows-1252">café', "café"],
  ["a wrong declaration of UTF-8", "a.html", inCodePage('<meta charset="utf-8">café', "windows-1252"), "café"],
  ["an unknown charset", "a.html", inCodePage('<meta charset="x">café', "windows-1252"), "café"],
  ["HTML in UTF-16", "a.html", utf16le("\ufeff<p>caf&eacute;\r\nau lait"), "café au lait"],
  ["an empty file", "a.txt", "", "'a.txt' is empty."],
])("reads %s", async (_what, name, content, text) => {
  expect(await read(name, content)).toBe(text);
});

test.each([
  ["logo.png", Buffer.from("89504e470d0a1a0a0000000d49484452", "hex"), ""],
  ["data.bin", Buffer.from([0, 1, 2, 3, 255, 254]), ""],
  ["zeros.txt", Buffer.alloc(5000), ""],
  ["song.mp3", Buffer.concat([Buffer.from([0xff, 0xfe]), Buffer.alloc(400)]), ""],
  ["budget.numbers", Buffer.from("504b0304140006000800", "hex"), " Save it as .xlsx or CSV."],
])("a binary file is listed, and reading it says that it is not text: %s", async (name, content, hint) => {
  expect(await read(name, content)).toMatch(new RegExp(`^Error: '${name}' is not text: .*(bytes|KB)\\.${hint}$`));
  expect((await folder.documents.list()).documents).toContainEqual(expect.objectContaining({ name, readable: false }));
});

test.each([
  ["cp850", "Name;Ort\nJürgen Müller;Köln\nRenée;Genève\n"],
  ["cp850", "Artículo,Año\nPiñón pequeño,2026\n"],
  ["cp437", "Größe,Stück\nMärz,4\n"],
  ["cp852", "Każdy pracownik ma prawo do urlopu.\nZażółć gęślą jaźń.\n"],
  ["cp866", "Ежегодный отпуск составляет 28 дней.\n"],
  ["macintosh", "Name,Ort\nJürgen Müller,Köln\nRenée,Genève\n"],
])("text from DOS or an old Mac is read rightly: %s %j", async (codePage, text) => {
  expect(await read("a.csv", iconv.encode(text, codePage))).toBe(text);
});

test("text that no code page makes sense of says so", async () => {
  expect(await read("a.txt", Buffer.from("ab\x81cd\xb1ef\x8d\xdbgh \x90\xc4x", "latin1"))).toStartWith(
    "[The encoding of this file is unsure.",
  );
});

function decoded(bytes: Buffer) {
  const layout = sniffLayout(bytes.subarray(0, SNIFFED_BYTES));
  const read = (at: number, length: number) => bytes.subarray(at, at + length);
  return layout && new PlainText({ ...layout, size: bytes.length, read });
}

test.each([
  ["a code page that shows only late", `${"plain\n".repeat(30_000)}Отпуск составляет 28 дней`, "windows-1251"],
  ["two-byte letters with no space or line end", `a${"有給休暇は年間二十日です。".repeat(9000)}`, "shift_jis"],
])("a long file is decoded whole: %s", async (_what, text, codePage) => {
  expect((await sliceOf(decoded(inCodePage(text, codePage))!, 0, Infinity)) === text).toBe(true);
});

test("property: any part of any long text is the same in every encoding and with any line ends", async () => {
  const line = fc.string({ unit: fc.constantFrom(..."ab é—Жが한😀\n"), minLength: 1, maxLength: 30 });
  const encode = fc.constantFrom(...Object.values(UNICODE));
  await fc.assert(
    fc.asyncProperty(line, encode, fc.constantFrom("\n", "\r\n", "\r"), fc.nat(), async (unit, encode, end, seed) => {
      const text = `${"A title\n".repeat(20)}${unit.repeat(90_000 / unit.length)}`;
      const document = decoded(encode(text.replaceAll("\n", end)))!;
      const offset = seed % text.length;
      expect((await sliceOf(document, offset, 500)) === text.slice(offset, offset + 500)).toBe(true);
      expect((await sliceOf(document, 0, Infinity)) === text).toBe(true);
      expect(document.length).toBe(text.length);
    }),
    { seed: 4, numRuns: 100 },
  );
});

test("property: any bytes are either not text, or give well-formed text with no control characters", async () => {
  const mark = fc.constantFrom("", "efbbbf", "fffe", "feff", "fffe0000", "0000feff");
  const bytes = fc.oneof(fc.uint8Array({ maxLength: 200 }), fc.uint8Array({ min: 32, maxLength: 200, size: "max" }));
  await fc.assert(
    fc.asyncProperty(mark, bytes, async (hex, rest) => {
      const document = decoded(Buffer.concat([Buffer.from(hex, "hex"), rest]));
      const text = document ? await sliceOf(document, 0, Infinity) : "";
      expect(text.isWellFormed()).toBe(true);
      expect([...text].filter((char) => char < " " && !"\t\n".includes(char))).toEqual([]);
    }),
    { seed: 4, numRuns: 500 },
  );
});
