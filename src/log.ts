export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** Never a credential, nor the text of a message. */
export type LogFields = Record<string, string | number | boolean | null | undefined>;
export type Logger = Record<Exclude<LogLevel, "silent">, (message: string, fields?: LogFields) => void>;

export interface LoggerOptions {
  level: LogLevel;
  /** `auto` is text on a terminal, and JSON elsewhere. */
  format?: "auto" | "json" | "text";
  write?: (line: string) => void;
}

/** Control characters are escaped, so that a value can neither forge a line nor drive a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** For a person. */
export function textLine(
  level: string,
  message: string,
  fields: LogFields,
  time = new Date().toTimeString().slice(0, 8),
): string {
  const pairs = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}=${/^[^\s"=]+$/.test(String(value)) ? value : JSON.stringify(value)}`);
  return printable(`${time} ${level.padEnd(5)} ${message}${pairs.join("")}`);
}

function jsonLine(level: string, message: string, fields: LogFields): string {
  return JSON.stringify({ time: new Date().toISOString(), level, message, ...fields });
}

export function createLogger({ level, format = "auto", write }: LoggerOptions): Logger {
  const line = format === "json" || (format === "auto" && !process.stderr.isTTY) ? jsonLine : textLine;
  const emit = write ?? ((text: string) => console.error("%s", text));
  const at =
    (severity: LogLevel) =>
    (message: string, fields: LogFields = {}): void => {
      if (LOG_LEVELS.indexOf(severity) >= LOG_LEVELS.indexOf(level)) emit(`${line(severity, message, fields)}`);
    };
  return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}
