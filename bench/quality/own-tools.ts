// Conversations with all of the gateway's own tools, over the sample documents. The labels are model-labelled.
import type { Case, Split } from "./case.ts";

const TOOLS = ["calculator", "datetime", "rogo_search_docs", "rogo_read_doc", "rogo_list_docs"];

/** It passes if this tool is called, and the answer has what is expected. */
function ask(split: Split, prompt: string, tool: string, expected: RegExp): Case {
  return {
    split,
    prompt,
    async run({ client: { conversations } }) {
      const settings = { name: crypto.randomUUID(), tools: TOOLS, temperature: 0, maxTokens: 200 };
      using socket = await conversations.connect((await conversations.create(settings)).name, { events: "all" });
      socket.send({ message: prompt });
      const calls: string[] = [];
      for (let frame = await socket.next(); ; frame = await socket.next()) {
        if (frame.type === "error") throw new Error(frame.error);
        if (frame.type === "tool_call") calls.push(`${frame.name}${JSON.stringify(frame.arguments)}`);
        if (frame.type !== "done") continue;
        const passed = calls.some((call) => call.startsWith(tool)) && expected.test(frame.reply);
        return { passed, seen: [...calls, frame.reply].join(" → ") };
      }
    },
  };
}

const YEAR = new RegExp(String(new Date().getFullYear()));
const weekdayIn = (timeZone: string): RegExp =>
  new RegExp(new Date().toLocaleString("en", { weekday: "long", timeZone }));

export const ownTools: Case[] = [
  ask("held out", "What is 48,217 times 93?", "calculator", /4,?484,?181/),
  ask("held out", "Convert 12 miles to kilometres.", "calculator", /19\.3/),
  ask("held out", "What day of the week is it in Tokyo?", "datetime", weekdayIn("Asia/Tokyo")),
  ask("held out", "Which year is it?", "datetime", YEAR),
  ask("held out", "How many days of vacation do I get?", "rogo_search_docs", /\b27\b/),
  ask("held out", "What is the most that I may spend on a hotel?", "rogo_search_docs", /\b140\b/),
  ask("held out", "How much does the rain gauge cost?", "rogo_search_docs", /\b59\b/),
  ask("held out", "How long is parental leave?", "rogo_search_docs", /\b20 weeks/),
  ask("held out", "Which documents do we have?", "rogo_list_docs", /handbook/i),
  ask("held out", "Read support.yaml and tell me the period for returns.", "rogo_read_doc", /\b45\b/),
  ask("tuning", "What is 17.5% of 2,340?", "calculator", /409\.5/),
  ask("tuning", "How many pounds are 70 kilograms?", "calculator", /154/),
  ask("tuning", "What is today's date?", "datetime", YEAR),
  ask("tuning", "Which weekday is it in Los Angeles?", "datetime", weekdayIn("America/Los_Angeles")),
  ask("tuning", "What is the notice period?", "rogo_search_docs", /two (months|weeks)/),
  ask("tuning", "How many days a week may I work from home?", "rogo_search_docs", /three|\b3\b/),
  ask("tuning", "What does calibration cost?", "rogo_search_docs", /\b85\b/),
  ask("tuning", "When do I need a doctor's note?", "rogo_search_docs", /fourth|\b4/),
  ask("tuning", "How is overtime paid?", "rogo_search_docs", /one and a half|1\.5/),
  ask("tuning", "What is the daily limit for meals?", "rogo_search_docs", /\b45\b/),
  ask("tuning", "List the company's files.", "rogo_list_docs", /handbook/i),
  ask("tuning", "Open handbook.md and tell me how long a full week is.", "rogo_read_doc", /37\.5/),
];
