// The prompts. A different `salt` gives a text that differs from its first words on, so that no cache has seen it.
import type { Message } from "./measure.ts";

export const user = (content: string): Message => ({ role: "user", content });
export const system = (content: string): Message => ({ role: "system", content });

export const STORIES: Message[][] = ["a dragon", "a robot", "the sea"].map((topic) => [
  user(`Write a long story about ${topic}.`),
]);

/** About 20 tokens a rule, and so 1,000 by default. */
export function handbook(salt: number, rules = 48): string {
  const rule = (index: number): string =>
    `Rule ${index}: staff in office ${(index * 7 + salt) % 50} must lock door number ${(index * 3) % 17} at night.`;
  return `Handbook ${salt}. ${Array.from({ length: rules }, (_, index) => rule(index)).join(" ")}`;
}

export function doorQuestion(office: number): Message {
  return user(`Which door does office ${office} lock?`);
}

const SENTENCES = [
  "A request that touches one file and needs no plan is simple.",
  "Finding the cause of a fault from its symptoms is complex.",
  "The build began to fail after the settings were moved to another folder.",
  "Judge the work that is asked for, and not the words that describe it.",
  "Several steps that depend on one another call for the larger model.",
  "The last change renamed a function and left two of its callers behind.",
  "Reading a file or listing a folder takes a single call.",
];

/** Ordinary English of exactly this length, at about five characters a token. */
export function prose(salt: number, characters: number): string {
  let text = `Note ${salt}.`;
  for (let index = salt; text.length < characters; index++) {
    text += `${index % 3 === 0 ? "\n" : " "}${SENTENCES[index % SENTENCES.length]}`;
  }
  return text.slice(0, characters);
}
