import { z } from "zod";
import { messageOf } from "../../errors.ts";
import { defineTool } from "../define.ts";
import type { Tool } from "../tool.ts";
import { CalculatorThread } from "./thread.ts";

const LONGEST_EXPRESSION = 2000;
const TIMEOUT_MS = 5000;

export function createCalculator(timeoutMs = TIMEOUT_MS): Tool & { close(): void } {
  const thread = new CalculatorThread(timeoutMs);
  const tool = defineTool({
    name: "calculator",
    description: "Does arithmetic and converts units, exactly. Only for numbers that are already known.",
    parameters: z.object({
      expression: z.string().describe("For example: (3 + 5) * 2, sqrt(16), 2^10, 15% of 80, 5 km to miles"),
    }),
    async run({ expression }, { signal }) {
      const failure = (shown: string, reason: string): Error =>
        new Error(`could not evaluate expression '${shown}': ${reason}`);
      if (expression.length > LONGEST_EXPRESSION) {
        throw failure(`${expression.slice(0, 40)}…`, `It is longer than ${LONGEST_EXPRESSION} characters`);
      }
      try {
        return await thread.evaluate(expression, signal);
      } catch (error) {
        throw failure(expression, messageOf(error));
      }
    },
  });
  return { ...tool, close: () => thread.close() };
}
