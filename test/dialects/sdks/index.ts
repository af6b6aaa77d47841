import Anthropic from "@anthropic-ai/sdk";
import { ApiError } from "@google/genai";
import OpenAI from "openai";
import { askAnthropic } from "./anthropic.ts";
import { askGemini } from "./gemini.ts";
import { askChat, askResponses } from "./openai.ts";
import type { Question, Target } from "./question.ts";

const classesOf = (sdk: typeof OpenAI | typeof Anthropic) => ({
  400: sdk.BadRequestError,
  401: sdk.AuthenticationError,
  429: sdk.RateLimitError,
  503: sdk.InternalServerError,
  midStream: sdk.APIError,
});

export const DIALECTS = [
  {
    name: "Chat Completions",
    ask: askChat,
    finishes: { stop: "stop", sequence: "stop", length: "length", calls: "tool_calls" },
    errors: classesOf(OpenAI),
  },
  {
    name: "Responses",
    ask: askResponses,
    finishes: { stop: "completed", sequence: "completed", length: "max_output_tokens", calls: "completed" },
    errors: classesOf(OpenAI),
  },
  {
    name: "Anthropic",
    ask: askAnthropic,
    finishes: { stop: "end_turn", sequence: "stop_sequence", length: "max_tokens", calls: "tool_use" },
    errors: classesOf(Anthropic),
  },
  {
    name: "Gemini",
    ask: askGemini,
    finishes: { stop: "STOP", sequence: "STOP", length: "MAX_TOKENS", calls: "STOP" },
    errors: { 400: ApiError, 401: ApiError, 429: ApiError, 503: ApiError, midStream: ApiError },
  },
];

/** Every dialect, streamed and not. */
export const MODES = DIALECTS.flatMap((dialect) =>
  [false, true].map((stream) => ({
    ...dialect,
    stream,
    title: `${dialect.name}, ${stream ? "streamed" : "whole"}`,
    ask: (target: Target, question: Question) => dialect.ask(target, question, stream),
  })),
);
