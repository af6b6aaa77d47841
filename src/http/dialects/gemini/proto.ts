// Google's API reads JSON as protocol buffers do, and its examples and clients lean on that leniency.
import { z } from "zod";
import { isObject } from "../../../generation/json.ts";
import type { JsonObject } from "../../../generation/types.ts";

/** Only the object's own keys change: deeper ones may be the client's data. */
export function camelCased(value: JsonObject): JsonObject {
  const camel = (key: string): string => key.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [camel(key), child]));
}

export function snakeCased(value: JsonObject): JsonObject {
  const snake = (key: string): string => key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [snake(key), child]));
}

/** An object whose fields may also be spelled in snake_case. */
export function message<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodType<z.infer<z.ZodObject<Shape, z.core.$loose>>> {
  return z.preprocess((value) => (isObject(value) ? camelCased(value) : value), z.looseObject(shape));
}

/** A list, for which a single object may stand. */
export function repeated<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z.preprocess((value) => (isObject(value) ? [value] : value), z.array(item));
}

/** A name in any letter case, or its number. `names` is in the order of those numbers. */
export function enumeration<const Name extends string>(names: readonly [Name, ...Name[]]): z.ZodType<Name> {
  return z.preprocess(
    (value) => (typeof value === "string" ? value.toUpperCase() : typeof value === "number" ? names[value] : value),
    z.enum(names),
  );
}
