import Anthropic from "@anthropic-ai/sdk";
import { GoogleGenAI } from "@google/genai";
import { Ollama } from "ollama";
import OpenAI from "openai";
import type { TestGateway } from "../support/gateway.ts";
import { dataUri } from "./samples.ts";

export function sdksOf({ url, apiKey }: TestGateway) {
  return {
    openai: new OpenAI({ baseURL: `${url}/v1`, apiKey, maxRetries: 0 }),
    anthropic: new Anthropic({ baseURL: url, apiKey, maxRetries: 0 }),
    gemini: new GoogleGenAI({ apiKey, httpOptions: { baseUrl: url } }),
    ollama: new Ollama({ host: url, headers: { authorization: `Bearer ${apiKey}` } }),
  };
}

const model = "any";
type Sdks = ReturnType<typeof sdksOf>;

/** Each official SDK asks, greedily, about one PNG. */
export const ASK_ABOUT: Record<string, (sdks: Sdks, file: Buffer, text: string) => Promise<string | null | undefined>> =
  {
    async "OpenAI chat"({ openai }, file, text) {
      const content = [
        { type: "image_url" as const, image_url: { url: dataUri(file) } },
        { type: "text" as const, text },
      ];
      const reply = await openai.chat.completions.create({
        model,
        temperature: 0,
        max_tokens: 40,
        messages: [{ role: "user", content }],
      });
      return reply.choices[0]!.message.content;
    },
    async "OpenAI responses"({ openai }, file, text) {
      const content = [
        { type: "input_image" as const, image_url: dataUri(file), detail: "auto" as const },
        { type: "input_text" as const, text },
      ];
      return (
        await openai.responses.create({
          model,
          temperature: 0,
          max_output_tokens: 40,
          input: [{ role: "user", content }],
        })
      ).output_text;
    },
    async Anthropic({ anthropic }, file, text) {
      const source = { type: "base64", media_type: "image/png", data: file.toBase64() } as const;
      const content = [
        { type: "image" as const, source },
        { type: "text" as const, text },
      ];
      const reply = await anthropic.messages.create({
        model,
        top_k: 1,
        max_tokens: 40,
        messages: [{ role: "user", content }],
      } as any);
      return (reply.content[0] as Anthropic.TextBlock).text;
    },
    async Gemini({ gemini }, file, text) {
      const contents = [{ inlineData: { mimeType: "image/png", data: file.toBase64() } }, { text }];
      return (await gemini.models.generateContent({ model, contents, config: { temperature: 0, maxOutputTokens: 40 } }))
        .text;
    },
    async Ollama({ ollama }, file, content) {
      const messages = [{ role: "user", content, images: [new Uint8Array(file)] }];
      return (await ollama.chat({ model, messages, options: { temperature: 0, num_predict: 40 } })).message.content;
    },
  };
