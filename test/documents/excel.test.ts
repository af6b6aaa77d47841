// Values are shown as Excel shows them.
import { expect, test } from "bun:test";
import { textCell, xlsx } from "./files.ts";
import { reader } from "./reader.ts";

const { read, gives } = reader();

const styles = (code: string) =>
  `<numFmts><numFmt numFmtId="164" formatCode='${code}'/></numFmts><cellXfs><xf numFmtId="164"/><xf numFmtId="14"/><xf numFmtId="10"/></cellXfs>`;
test.each([
  ["<c><v>46381</v></c>", "d mmm yyyy", "25 Dec 2026"],
  ['<c s="1"><v>46381</v></c>', "", "2026-12-25"],
  ['<c s="2"><f>1/8</f><v>0.125</v></c>', "", "12.50%"],
  ["<c><v>-1234.5</v></c>", '"$"#,##0.00;("$"#,##0.00)', "($1,234.50)"],
  ["<c><v>1.5</v></c>", "[h]:mm", "36:00"],
  ["<c><v>501</v></c>", "00000", "00501"],
  ["<c><v>0.30000000000000004</v></c>", "General", "0.3"],
  ["<c><v>4006381333931</v></c>", "General", "4006381333931"],
  ['<c t="b"><v>0</v></c><c t="e"><f>1/0</f><v>#DIV/0!</v></c>', "", "FALSE | #DIV/0!"],
  ["<c><f>A2*2</f><v/></c>", "", "[formula with no saved result: =A2*2]"],
])("%s as %s", async (cells, code, shown) => {
  expect(await read("a.xlsx", xlsx(`<sheetData><row>${cells}</row></sheetData>`, { styles: styles(code) }))).toBe(
    `[Sheet: Data]\n${shown}`,
  );
});
gives([
  [
    "mac.xlsx",
    xlsx('<sheetData><row><c s="1"><v>44919</v></c></row></sheetData>', {
      styles: styles(""),
      workbook: '<workbookPr date1904="1"/>',
    }),
    "[Sheet: Data]\n2026-12-25",
  ],
  [
    "hidden.xlsx",
    xlsx(
      `<cols><col min="2" max="2" hidden="1"/></cols><sheetData><row>${textCell("a") + textCell("b") + textCell("c")}</row><row hidden="1">${textCell("d")}</row></sheetData>`,
    ),
    "[Sheet: Data]\n[Hidden rows or columns are left out.]\n\na | c",
  ],
  ["export.xls", "<table><tr><td>a<td>b</table>", "a | b"],
]);
