export interface Snippet {
  language: string;
  code: string;
}

interface Target {
  /** Without a trailing slash. */
  url: string;
  key: string;
  model: string;
}

export const CLIENTS = ["curl", "OpenAI", "Anthropic", "Gemini"] as const;
export const LANGUAGES = ["Python", "JavaScript"] as const;

/** A first request with a new key, ready to paste. */
export function snippetFor(
  client: (typeof CLIENTS)[number],
  language: (typeof LANGUAGES)[number],
  target: Target,
): Snippet {
  if (client === "curl") return { language: "bash", code: curl(target) };
  const quoted = {
    url: quote(target.url),
    v1: quote(`${target.url}/v1`),
    key: quote(target.key),
    model: quote(target.model),
  };
  return { language: language.toLowerCase(), code: sdkExamples(quoted)[client][language] };
}

const quote = (text: string): string => JSON.stringify(text);
const shellQuote = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

function curl({ url, key, model }: Target): string {
  return `curl ${shellQuote(`${url}/v1/chat/completions`)} \\
  -H 'Authorization: Bearer ${key}' \\
  -H 'Content-Type: application/json' \\
  -d ${shellQuote(`{"model": ${quote(model)}, "messages": [{"role": "user", "content": "Hello"}]}`)}`;
}

function sdkExamples({ url, v1, key, model }: Target & { v1: string }) {
  return {
    OpenAI: {
      Python: `from openai import OpenAI

client = OpenAI(
    base_url=${v1},
    api_key=${key},
)
reply = client.chat.completions.create(
    model=${model},
    messages=[{"role": "user", "content": "Hello"}],
)
print(reply.choices[0].message.content)`,
      JavaScript: `import OpenAI from "openai";

const client = new OpenAI({
  baseURL: ${v1},
  apiKey: ${key},
});
const reply = await client.chat.completions.create({
  model: ${model},
  messages: [{ role: "user", content: "Hello" }],
});
console.log(reply.choices[0].message.content);`,
    },
    Anthropic: {
      Python: `from anthropic import Anthropic

client = Anthropic(
    base_url=${url},
    api_key=${key},
)
reply = client.messages.create(
    model=${model},
    max_tokens=256,
    messages=[{"role": "user", "content": "Hello"}],
)
print(reply.content[0].text)`,
      JavaScript: `import Anthropic from "@anthropic-ai/sdk";

const client = new Anthropic({
  baseURL: ${url},
  apiKey: ${key},
});
const reply = await client.messages.create({
  model: ${model},
  max_tokens: 256,
  messages: [{ role: "user", content: "Hello" }],
});
console.log(reply.content[0].text);`,
    },
    Gemini: {
      Python: `from google import genai

client = genai.Client(
    api_key=${key},
    http_options={"base_url": ${url}},
)
reply = client.models.generate_content(model=${model}, contents="Hello")
print(reply.text)`,
      JavaScript: `import { GoogleGenAI } from "@google/genai";

const client = new GoogleGenAI({
  apiKey: ${key},
  httpOptions: { baseUrl: ${url} },
});
const reply = await client.models.generateContent({ model: ${model}, contents: "Hello" });
console.log(reply.text);`,
    },
  };
}
