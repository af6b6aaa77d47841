import type { Sampler } from "./types.ts";

export const PRESET_NAMES = ["assistant", "coder", "concise", "creative"] as const;
export type PresetName = (typeof PRESET_NAMES)[number];

export const PRESETS: Record<PresetName, Sampler & { instruction: string }> = {
  assistant: {
    topK: 40,
    topP: 0.95,
    temperature: 0.8,
    instruction: "You are a helpful assistant. Give clear, correct answers in simple words.",
  },
  coder: {
    topK: 10,
    topP: 0.9,
    temperature: 0.3,
    instruction:
      "You are a careful programmer. Write correct code in fenced blocks tagged with their language, " +
      "and name the pitfalls.",
  },
  concise: {
    topK: 10,
    topP: 0.85,
    temperature: 0.2,
    instruction: "Give the shortest answer that is true. Add nothing else.",
  },
  creative: {
    topK: 80,
    topP: 0.98,
    temperature: 1.2,
    instruction: "You are an imaginative writer. Prefer the vivid and the surprising to the obvious.",
  },
};
