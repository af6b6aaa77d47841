import type { Archive } from "../archive.ts";
import { Refusal } from "../refusal.ts";
import { Part } from "./part.ts";

/** Goes by what the file holds, whatever its name says. */
export async function officeToText(archive: Archive): Promise<string> {
  const [linked] = await (await Part.open(archive, "")).linked("officeDocument");
  const main = linked ?? (await Part.open(archive, "word/document.xml"));
  if (main.path.endsWith(".bin")) throw new Refusal("is in Excel's binary format. Save it as .xlsx.");
  const root = await main.xml();
  if (root.name === "workbook") return (await import("./excel.ts")).excelToText(main, root);
  if (root.name === "presentation") return (await import("./powerpoint.ts")).powerPointToText(main, root);
  return (await import("./word.ts")).wordToText(main, root);
}
