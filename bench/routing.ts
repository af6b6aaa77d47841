// How well and how quickly a model routes: bun bench/routing.ts MODEL_FILE
import { routingReplySchema } from "../src/http/routing/schemas.ts";
import type { ModelChoice } from "../src/routing/rubric.ts";
import { launchGateway } from "../src/scripting/start-gateway.ts";

/** Model-labelled by the rubric. None is among the rubric's own examples. */
const REQUESTS: Record<ModelChoice, string[]> = {
  flash: [
    "What is the capital of Peru?",
    "List the files in this folder.",
    "Fix the typo in the heading of the README.",
    "Convert 72 degrees Fahrenheit to Celsius.",
    "Write a function that reverses a string.",
    "Orchestrate a holistic, enterprise-grade initiative to change the port from 80 to 8080.",
    "Read package.json and tell me the version.",
    "Sort these names and drop the duplicates: Ada, Bo, Ada.",
    "Devise a visionary master strategy for deleting the file old.log.",
    "Wie spät ist es in Tokio?",
  ],
  pro: [
    "Design a schema and an API for a ride-sharing service.",
    "The server's memory climbs overnight and it dies by morning. Find out why.",
    "Make this codebase better.",
    "Export the users, clean the addresses, geocode them, cluster them, and chart the clusters.",
    "How should a three-person company enter the Japanese market?",
    "Our tests pass locally but fail one time in five on CI.",
    "Move the whole application from sessions to OAuth without downtime.",
    "Just a quick one: rewrite our monolith as services.",
    "Some emails arrive twice and we cannot see a pattern.",
    "Entwirf eine Architektur für ein verteiltes Lagersystem.",
  ],
};

const [model] = process.argv.slice(2);
if (!model) throw new Error("Usage: bun bench/routing.ts MODEL_FILE");

await using gateway = await launchGateway({ model, routing: { timeoutMs: 600_000 } });

const rows = [];
for (const [label, messages] of Object.entries(REQUESTS)) {
  for (const message of messages) {
    const start = performance.now();
    const response = await fetch(`${gateway.url}/api/route`, {
      method: "POST",
      headers: { authorization: `Bearer ${gateway.apiKey}` },
      body: JSON.stringify({ message }),
    });
    const { model_choice: choice, reasoning, fallback } = routingReplySchema.parse(await response.json());
    rows.push({ label, choice, fallback, ms: Math.round(performance.now() - start), reasoning });
  }
}
console.table(rows);

const [first, ...later] = rows.map(({ ms }) => ms);
console.log({
  requests: rows.length,
  decided: rows.filter(({ fallback }) => !fallback).length,
  agreed: rows.filter(({ label, choice, fallback }) => !fallback && choice === label).length,
  firstMs: first,
  laterMedianMs: later.toSorted((a, b) => a - b)[Math.floor(later.length / 2)],
});
