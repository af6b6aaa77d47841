// The native API ignores fields that it does not know. One that is nearly a known one was surely meant as that.
import type { z } from "zod";
import { closestName } from "../closest-name.ts";

export interface NearMiss {
  meant: string;
  value: unknown;
  warning: string;
}

const LONGEST_NAME = 40;

/** At most one for each field of the schema that the body lacks. */
export function nearMisses(body: unknown, schema: z.ZodObject): NearMiss[] {
  const given = Object.entries(body instanceof Object ? body : {});
  const absent = new Set(Object.keys(schema.shape)).difference(new Set(given.map(([name]) => name)));
  return given.flatMap(([written, value]) => {
    const isUnknown = written.length <= LONGEST_NAME && !Object.hasOwn(schema.shape, written);
    const meant = isUnknown ? closestName(written, [...absent]) : undefined;
    if (meant === undefined) return [];
    absent.delete(meant);
    return { meant, value, warning: `'${written}' is not a known field. Did you mean '${meant}'?` };
  });
}

export function withWarnings<Reply extends object>(
  reply: Reply & { warnings?: string[] },
  misses: { warning: string }[],
): Reply {
  if (misses.length === 0) return reply;
  return { ...reply, warnings: [...(reply.warnings ?? []), ...misses.map(({ warning }) => warning)] };
}
