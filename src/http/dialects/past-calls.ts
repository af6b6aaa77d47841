// A client keeps whatever it was sent, also a call that was cut off. Refusing that would end its session for good.
import { callOf } from "../../generation/calls.ts";
import { LooseJson } from "../../generation/loose-json.ts";
import type { ToolCall } from "../../generation/types.ts";
import { checkShape, jsonAsSent } from "../json.ts";
import type { Warn } from "../route.ts";

/** How many commas from its end a text may be cut back to. */
const MOST_CUTS = 4;

function attempt(read: () => ToolCall | undefined): ToolCall | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function* mendings(text: string): Generator<string> {
  yield* [text, `${text}"`];
  for (
    let cuts = 0, at = text.lastIndexOf(",");
    cuts < MOST_CUTS && at > 0;
    cuts++, at = text.lastIndexOf(",", at - 1)
  ) {
    yield text.slice(0, at);
  }
}

/** A call from the history, with as much of its arguments as can be read. They are an object, or JSON for one. */
export function toPastCall(name: string, given: unknown, field: string, warn: Warn): ToolCall {
  const text = typeof given === "string" ? given.trim() : jsonAsSent(given ?? null);
  if (text === "" || text === "null") return { name, arguments: {} };
  checkShape(text, `'${field}'`);
  const whole = attempt(() => callOf(name, text));
  if (whole) return whole;
  warn(`'${field}' is not a whole JSON object, so only what can be read of it is used.`);
  const readings = mendings(text).map((each) => attempt(() => callOf(name, new LooseJson(each, undefined).value())));
  return readings.find(Boolean) ?? { name, arguments: {} };
}
