// Tools that a client declares. The labels are model-labelled.
import { z } from "zod";
import { type Case, chat } from "./case.ts";

const TOOLS = Object.entries({
  get_weather: z
    .object({ city: z.string(), unit: z.enum(["celsius", "fahrenheit"]).optional() })
    .describe("Gives a city's weather."),
  set_timer: z.object({ minutes: z.int(), label: z.string().optional() }).describe("Starts a timer."),
  send_email: z.object({ to: z.array(z.string()), subject: z.string(), body: z.string() }).describe("Sends an email."),
  find_order: z.object({ order_id: z.int() }).describe("Looks up an order."),
}).map(([name, schema]) => ({
  type: "function",
  function: { name, description: schema.description, parameters: z.toJSONSchema(schema) },
}));

/** Each pattern is for one call, written as its name and its arguments' JSON. */
function ask(prompt: string, expected: RegExp[], fields: object = {}): Case {
  return {
    split: "held out",
    prompt,
    async run(gateway) {
      const { content, tool_calls = [] } = await chat(gateway, prompt, { tools: TOOLS, ...fields });
      const calls = tool_calls.map(({ function: call }) => call.name + call.arguments);
      const passed =
        calls.length === expected.length && expected.every((each) => calls.some((call) => each.test(call)));
      return { passed, seen: calls.join(" ") || (content ?? "") };
    },
  };
}

export const clientTools: Case[] = [
  ask("What is the weather in Zürich, in Fahrenheit?", [/^get_weather(?=.*"Z[uü]rich")(?=.*"fahrenheit")/]),
  ask("Is it warmer in Oslo or in Rome?", [/^get_weather.*"Oslo"/, /^get_weather.*"Rome"/]),
  ask("Where is my order 9007199254740993?", [/^find_order.*:9007199254740993\}/]),
  ask("Email ada@example.com and bo@example.com that lunch is at noon.", [
    /^send_email.*"ada@example.com","bo@example.com"/,
  ]),
  ask("The eggs need seven minutes.", [/^set_timer.*"minutes":7\b/], { tool_choice: "required" }),
  ask("Tell cy@example.com that I am late.", [/^send_email(?=.*"cy@example.com")(?=.*"subject")(?=.*"body")/], {
    tool_choice: { type: "function", function: { name: "send_email" } },
  }),
];
