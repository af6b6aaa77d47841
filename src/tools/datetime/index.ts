import { z } from "zod";
import { messageOf } from "../../errors.ts";
import { defineTool } from "../define.ts";
import type { Tool } from "../tool.ts";
import { formatTime } from "./format.ts";
import { resolveZone } from "./resolve-zone.ts";

const DEFAULT_PATTERN = "yyyy-MM-dd HH:mm:ss";
const LONGEST_ARGUMENT = 200;

/** Names that models give in place of a pattern. */
const ISO = /^(iso([ _-]?8601)?|rfc[ _-]?3339)$/i;
const ISO_PATTERN = "yyyy-MM-dd'T'HH:mm:ssXXX";

export function createDatetime(now: () => Temporal.Instant = () => Temporal.Now.instant()): Tool {
  const text = z.string().refine(({ length }) => length <= LONGEST_ARGUMENT, `is over ${LONGEST_ARGUMENT} characters`);
  return defineTool({
    name: "datetime",
    description: "Gives the current date and time.",
    parameters: z.object({
      format: text.optional().describe(`A Java date pattern. Default: ${DEFAULT_PATTERN}. EEEE is the day's name`),
      timezone: text.optional().describe("An IANA name, such as Asia/Tokyo. Default: local time"),
    }),
    async run({ format, timezone }) {
      const zone = await resolveZone(timezone, now());
      const time = now().toZonedDateTimeISO(zone.id);
      const pattern = format?.trim() ? format.replace(ISO, ISO_PATTERN) : DEFAULT_PATTERN;
      try {
        return formatTime(time, pattern) + (zone.isGuess ? ` (in ${zone.id})` : "");
      } catch (error) {
        const example = "EEEE, d MMMM yyyy 'at' h:mm a";
        throw new Error(`invalid format '${format}': ${messageOf(error)}. Use a Java pattern, such as ${example}`);
      }
    },
  });
}
