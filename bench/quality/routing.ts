// Model-labelled by the rubric. None is among the rubric's own examples.
import type { ModelChoice } from "../../src/routing/rubric.ts";
import { type Case, post, type Split } from "./case.ts";

const HELD_OUT: Record<ModelChoice, string[]> = {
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

const TUNING: Record<ModelChoice, string[]> = {
  flash: [
    "How many bytes are in a kibibyte?",
    "Show me the last ten lines of error.log.",
    "Add a comment above the function parseDate.",
    "Spearhead a transformational, company-wide programme to bump the version to 2.1.",
    "Write a regular expression for a five-digit postcode.",
    "Translate 'good morning' into Spanish.",
    "Architect a bold, future-proof roadmap for making the button blue.",
    "Run the tests and tell me how many fail.",
    "Quelle est la racine carrée de 144 ?",
    "Write a SQL query that counts the rows in orders.",
    "Why is the sky blue?",
    "Delete the unused import in app.js.",
  ],
  pro: [
    "Plan the storage and sync for an offline-first notes app.",
    "Uploads sometimes come out corrupted, but only in production.",
    "Clean up the project.",
    "Scrape the catalogue, merge it with our stock, reprice it, publish it and email a report.",
    "What is the best way to grow our subscription business next year?",
    "Tiny favour: port the app from Angular to React.",
    "The page got slow last month and nobody knows what changed.",
    "Review the whole system for security problems.",
    "Conçois une architecture pour une banque en ligne.",
    "Build a chat service with accounts, rooms, search and a mobile client.",
    "Users get logged out at random.",
    "Improve our test coverage.",
  ],
};

function casesOf(split: Split, requests: Record<ModelChoice, string[]>): Case[] {
  return Object.entries(requests).flatMap(([label, prompts]) =>
    prompts.map((prompt) => ({
      split,
      prompt,
      async run(gateway) {
        type Reply = { model_choice: string; reasoning: string; fallback: boolean };
        const { model_choice, reasoning, fallback } = await post<Reply>(gateway, "/api/route", { message: prompt });
        return { passed: !fallback && model_choice === label, seen: `${model_choice}: ${reasoning}` };
      },
    })),
  );
}

export const routing: Case[] = [...casesOf("held out", HELD_OUT), ...casesOf("tuning", TUNING)];
