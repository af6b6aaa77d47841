import type { Archive } from "../archive.ts";
import { Refusal } from "../refusal.ts";
import { parseXml } from "../xml.ts";
import { Part } from "./part.ts";

/** Goes by what the file holds, whatever its name says. */
export async function officeToText(archive: Archive): Promise<string> {
  const [linked] = await (await Part.open(archive, "")).linked("officeDocument");
  const main = linked ?? (await Part.open(archive, "word/document.xml"));
  if (main.path.endsWith(".bin")) throw new Refusal("is in Excel's binary format. Save it as .xlsx.");
  const xml = await archive.text(main.path);
  const kind = /<(?:\w+:)?(\w+)/.exec(xml)?.[1];
  if (kind === "workbook") return (await import("./excel.ts")).excelToText(main, parseXml(xml));
  if (kind === "presentation") return (await import("./powerpoint.ts")).powerPointToText(main, parseXml(xml));
  return (await import("./word.ts")).wordToText(main, xml);
}
