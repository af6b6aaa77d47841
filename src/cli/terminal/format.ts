import { printable } from "../../log.ts";

/** Keeps line ends and tabs. Any other control character is shown as an escape, so that text cannot drive a terminal. */
export function inert(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (char) => (char === "\r" ? "" : printable(char)));
}

/** Columns as wide as their widest cell. */
export function table(rows: string[][]): string {
  const cells = rows.map((row) => row.map(printable));
  const widthOf = (column: number): number => Math.max(...cells.map((row) => Bun.stringWidth(row[column] ?? "")));
  const widths = (cells[0] ?? []).map((_, column) => widthOf(column));
  const pad = (cell: string, column: number): string =>
    cell + " ".repeat((widths[column] ?? 0) - Bun.stringWidth(cell));
  return cells.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

/** The two largest units, such as `3m 05s`. */
export function formatDuration(totalSeconds: number): string {
  const seconds = Math.max(0, Math.round(totalSeconds));
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  const twoDigits = (count: number): string => String(count).padStart(2, "0");
  if (hours >= 24) return `${Math.floor(hours / 24)}d ${hours % 24}h`;
  if (hours > 0) return `${hours}h ${twoDigits(minutes % 60)}m`;
  return minutes > 0 ? `${minutes}m ${twoDigits(seconds % 60)}s` : `${seconds}s`;
}

/** Local time, as `2026-04-11 18:30:00`, which is how Swedish writes it. */
export function formatTime(at: number): string {
  return new Date(at).toLocaleString("sv-SE");
}

export function formatCount(count: number): string {
  return count.toLocaleString("en-US");
}

/** On one line, and at most so many characters long. */
export function shorten(text: string, most: number): string {
  const characters = [...text.trim().replace(/\s+/g, " ")];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : characters.join("");
}
