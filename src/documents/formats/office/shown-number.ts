import { format, isDateFormat } from "numfmt";

const DAYS_FROM_1900_TO_1904 = 1462;

/** A number as Excel shows it under a format code. */
export function shownNumber(value: number, code = "General", countsFrom1904 = false): string {
  // With no format, Excel rounds to the column's width, and would make 4.00638E+12 of a bar code.
  const plain = String(Number(value.toPrecision(15)));
  if (/^(general|@|)$/i.test(code)) return plain;
  try {
    const isShifted = countsFrom1904 && isDateFormat(code) && !/\[[hms]+\]/i.test(code);
    const shown = format(code, isShifted ? value + DAYS_FROM_1900_TO_1904 : value, { nbsp: false }).trim();
    return /^#+$/.test(shown) ? plain : shown;
  } catch {
    return `${plain} [shown in the format ${code}]`;
  }
}
