import { describe, expect, test } from "bun:test";
import { LIMITS } from "../../src/limits.ts";
import { failureOf, PATHS, sharedGateway } from "../dialects/support.ts";
import { PUPPET_MEDIA } from "../support/models.ts";
import { dataUri, png, recording, wav } from "./samples.ts";
import { ASK_ABOUT, sdksOf } from "./sdks.ts";

const gateway = sharedGateway({ model: PUPPET_MEDIA });
const blind = sharedGateway();
const RED = png("red");
const image = (url = dataUri(RED)) => ({ type: "image_url", image_url: { url } });
const text = (words: string) => ({ type: "text", text: words });
const chat = (on: typeof gateway, messages: object[], more = {}) =>
  on.call("POST", PATHS.chat, { body: { messages, ...more } });

test.each(Object.keys(ASK_ABOUT))("%s shows a picture, which a model that cannot see refuses", async (sdk) => {
  expect(await ASK_ABOUT[sdk]!(sdksOf(gateway), RED, "hi")).toBe("[image red]hi");
  const refusal = await failureOf(ASK_ABOUT[sdk]!(sdksOf(blind), RED, "hi"));
  expect(refusal.message).toContain("is an image, and the model puppet cannot see");
});

test("parts keep their order, also when messages are joined", async () => {
  const sound = { type: "input_audio", input_audio: { data: recording("mp3").toBase64(), format: "wav" } };
  const { body } = await chat(gateway, [
    { role: "user", content: [text("a"), image(), text("b")] },
    { role: "user", content: [text("c<|image"), sound, image(dataUri(png("blue"))), text("d")] },
  ]);
  expect(body.choices[0].message.content).toBe("a[image red]b\n\nc<|image\u200b[audio low high][image blue]d");
});

const data = RED.toBase64();
const SCREENSHOTS = {
  [PATHS.chat]: {
    messages: [
      { role: "user", content: "go" },
      { role: "assistant", tool_calls: [{ id: "1", function: { name: "look", arguments: "{}" } }] },
      { role: "tool", tool_call_id: "1", content: [text("seen"), image()] },
    ],
  },
  [PATHS.responses]: {
    input: [
      { role: "user", content: "go" },
      { type: "function_call", call_id: "1", name: "look", arguments: "{}" },
      {
        type: "function_call_output",
        call_id: "1",
        output: [
          { type: "input_text", text: "seen" },
          { type: "input_image", image_url: dataUri(RED) },
        ],
      },
    ],
  },
  [PATHS.anthropic]: {
    messages: [
      { role: "user", content: "go" },
      { role: "assistant", content: [{ type: "tool_use", id: "1", name: "look", input: {} }] },
      {
        role: "user",
        content: [
          {
            type: "tool_result",
            tool_use_id: "1",
            content: [text("seen"), { type: "image", source: { type: "base64", data } }],
          },
        ],
      },
    ],
  },
  [PATHS.gemini]: {
    contents: [
      { parts: [{ text: "go" }] },
      { role: "model", parts: [{ functionCall: { name: "look" } }] },
      {
        parts: [
          { functionResponse: { name: "look", response: { output: "seen" }, parts: [{ inline_data: { data } }] } },
        ],
      },
    ],
  },
  "/api/chat": {
    stream: false,
    messages: [
      { role: "user", content: "go" },
      { role: "assistant", tool_calls: [{ function: { name: "look", arguments: {} } }] },
      { role: "tool", content: "seen", images: [data] },
    ],
  },
};

test.each(Object.entries(SCREENSHOTS))("%s: a tool's picture is seen, or else noted", async (path, body) => {
  expect((await gateway.call("POST", path, { body })).text).toContain("look{value:'seen[image red]'}");
  const noted = await blind.call("POST", path, { body });
  expect(noted.text).toContain("[An attachment is left out: it is an image, and the model puppet cannot see.]");
  expect(noted.headers.get("x-gateway-warning")).toContain("is left out");
});

test("what is refused in the latest message is a note in history, and after a tool's result", async () => {
  const linked = { role: "user", content: [image("https://pictures.invalid/a.png")] };
  expect((await chat(gateway, [linked])).body.error).toMatchObject({
    param: "messages.0.content.0",
    message: expect.stringContaining("fetches no URL"),
  });
  expect((await chat(gateway, [linked, { role: "user", content: "again" }])).text).toContain(
    "it only points to a file",
  );
  const [ask, call] = SCREENSHOTS[PATHS.chat]!.messages!;
  const afterTool = [
    ask!,
    call!,
    { role: "tool", tool_call_id: "1", content: "attached" },
    { role: "user", content: [image()] },
  ];
  expect((await chat(blind, afterTool)).text).toContain("cannot see");
  expect((await chat(blind, afterTool)).status).toBe(200);
});

test("of very many pictures the oldest are left out, and text is still held to its limit", async () => {
  const turns = Array.from({ length: LIMITS.requestAttachments + 1 }, () => [
    { role: "user", content: [image()] },
    { role: "assistant", content: "ok" },
  ]);
  const body = {
    messages: [...turns.flat(), { role: "user", content: "a" }].map((m) => ({
      ...m,
      content: Array.isArray(m.content) ? [{ type: "image", source: { type: "base64", data } }] : m.content,
    })),
  };
  const counted = await gateway.call("POST", "/v1/messages/count_tokens", { body });
  expect(counted.headers.get("x-gateway-warning")).toContain("The oldest 16 attachments are left out");
  expect(Math.floor(counted.body.input_tokens / 258)).toBeLessThan(24);
  expect((await chat(gateway, [{ role: "user", content: "a".repeat(LIMITS.bodyBytes) }])).status).toBe(413);
});

test("a second question about a picture reuses its rows, and another picture does not", async () => {
  const ask = async (colour: "green" | "yellow", words: string) =>
    (await chat(gateway, [{ role: "user", content: [image(dataUri(png(colour))), text(words)] }])).body;
  await ask("green", "one");
  const [same, other] = [await ask("green", "two"), await ask("yellow", "two")];
  expect([same, other].map(({ choices }) => choices[0].message.content)).toEqual([
    "[image green]two",
    "[image yellow]two",
  ]);
  expect([same, other].map(({ usage }) => usage.prompt_tokens_details.cached_tokens > 256)).toEqual([true, false]);
});

test("a picture goes with a schema and with thinking, which take several runs", async () => {
  const response_format = { type: "json_schema", json_schema: { schema: { type: "object" } } };
  const { body } = await chat(gateway, [{ role: "user", content: [image(), text("/say {}")] }], {
    response_format,
    reasoning_effort: "low",
  });
  expect(body.choices[0].message).toMatchObject({ content: "{}", reasoning_content: "Let me think." });
});

describe("transcription", () => {
  // The puppet repeats only what follows this, which is the sound.
  const request = (file: Buffer) => ({
    model: "whisper-1",
    file: new File([new Uint8Array(file)], "a.wav"),
    prompt: "/say ",
  });
  const words = (word: string, count: number) => `[audio${` ${word}`.repeat(count)}]`;

  test("goes in pieces of 30 s, and cuts at a pause if there is one", async () => {
    const { transcriptions } = sdksOf(gateway).openai.audio;
    const steady = wav([...Array(30).fill(440), ...Array(5).fill(3000)], 8000);
    expect((await transcriptions.create(request(steady))).text).toBe(`${words("low", 30)} ${words("high", 5)}`);
    const paused = wav([...Array(27).fill(440), 0, ...Array(7).fill(3000)], 8000);
    const { segments, duration } = await transcriptions.create({ ...request(paused), response_format: "verbose_json" });
    expect([duration, Math.ceil(segments![0]!.end), segments![1]!.text]).toEqual([35, 28, words("high", 7)]);
  });

  test("cuts MP3 between its frames", async () => {
    const long = Buffer.concat(Array(16).fill(recording("mp3")));
    const { segments } = await sdksOf(gateway).openai.audio.transcriptions.create({
      ...request(long),
      response_format: "verbose_json",
    });
    expect(segments!.map(({ text }) => /^\[audio( low| high| silent){3,}\]$/.test(text))).toEqual([true, true]);
  });

  test("comes as text, subtitles or a stream", async () => {
    const { transcriptions } = sdksOf(gateway).openai.audio;
    const file = request(recording("flac"));
    expect(await transcriptions.create({ ...file, response_format: "text" })).toBe("[audio low high]\n");
    expect(await transcriptions.create({ ...file, response_format: "srt" })).toBe(
      "1\n00:00:00,000 --> 00:00:02,000\n[audio low high]\n",
    );
    expect(await Array.fromAsync(await transcriptions.create({ ...file, stream: true }))).toEqual([
      { type: "transcript.text.delta", delta: "[audio low high]" },
      { type: "transcript.text.done", text: "[audio low high]" },
    ]);
    expect((await transcriptions.create({ ...file, prompt: undefined, language: "de" })).text).toContain("in German");
  });

  test("names what it cannot do", async () => {
    const fail = async (on: typeof gateway, file: Buffer) =>
      (await failureOf(sdksOf(on).openai.audio.transcriptions.create(request(file)))).message;
    expect(await fail(blind, wav([440]))).toContain("the model puppet cannot hear");
    expect(await fail(gateway, RED)).toContain("not a recording");
  });
});
