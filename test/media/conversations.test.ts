import { describe, expect, test } from "bun:test";
import { copyFileSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { LIMITS } from "../../src/limits.ts";
import { backUp } from "../../src/store/backup.ts";
import { failureOf, sharedGateway } from "../dialects/support.ts";
import { createTestGateway, temporaryFolder, until } from "../support/gateway.ts";
import { PUPPET, PUPPET_MEDIA } from "../support/models.ts";
import { framesOfTurn, holdEngine } from "../support/turns.ts";
import { dataUri, hugePng, png, QUARTERS, recording, rotatedJpeg, wav } from "./samples.ts";

const mcpServers = { s: { command: process.execPath, args: [join(import.meta.dir, "../tools/mcp-server.ts")] } };
const gateway = sharedGateway({ model: PUPPET_MEDIA, mcpServers });
const RED = png("red").toBase64();

async function describeFile(file: Buffer) {
  const name = await gateway.conversation({ stateless: true });
  return (await gateway.client.conversations.send(name, { images: [file.toBase64()] })).reply;
}

const holds = (folder: string, bytes: Buffer) =>
  readdirSync(folder, { recursive: true, withFileTypes: true }).some(
    (entry) => entry.isFile() && readFileSync(join(entry.parentPath, entry.name)).includes(bytes),
  );

describe("a file is judged by its content", () => {
  const piped = (file: Buffer, from: number, to: number) => Buffer.from(file).fill(0, from, to);
  test.each<[string, () => Buffer | Promise<Buffer>, string]>([
    ["PNG", () => QUARTERS, "[image red green blue yellow]"],
    ["WebP", () => new Bun.Image(QUARTERS).webp().buffer(), "[image red green blue yellow]"],
    ["GIF", () => Buffer.from("R0lGODdhAQABAIAAAP8AAAAAACwAAAAAAQABAAACAkQBADs=", "base64"), "[image red]"],
    ["a JPEG that a phone has turned", rotatedJpeg, "[image blue red yellow green]"],
    ["dark on a clear ground", () => png(["black", "clear", "clear", "clear"]), "[image black white white white]"],
    ["white on a clear ground", () => png(["white", "clear", "clear", "clear"]), "[image white black black black]"],
    [
      "a photograph's size",
      () => new Bun.Image(QUARTERS).resize(4032, 3024).jpeg().buffer(),
      "[image red green blue yellow]",
    ],
    ["a line", () => png("blue", 900, 1), "[image blue]"],
    ["WAV", () => wav([440, 0, 3000]), "[audio low silent high]"],
    ["WAV in stereo at 48 kHz", () => wav([440, 3000], 48_000, 2), "[audio low high]"],
    ["WAV from a pipe", () => piped(wav([440]), 40, 44), "[audio low]"],
    ["MP3 with a tag", () => recording("mp3"), "[audio low high]"],
    ["FLAC", () => recording("flac"), "[audio low high]"],
    ["FLAC from a pipe", () => piped(recording("flac"), 22, 42), "[audio low high]"],
    ["AIFF", () => recording("aiff"), "[audio low high]"],
  ])("%s", async (_, make, description) => expect(await describeFile(await make())).toBe(description));

  test.each<[string, () => Buffer, number, string]>([
    ["HEIC", () => Buffer.from("\0\0\0\x18ftypheic\0\0\0\0"), 400, "HEIC, which cannot be read. Save it as PNG"],
    ["SVG", () => Buffer.from('<?xml version="1.0"?><svg onload="x()"/>'), 400, "SVG"],
    ["WebM", () => Buffer.from("1a45dfa39f42", "hex"), 400, "WebM, which cannot be read. Convert it to WAV"],
    ["a page", () => Buffer.from("<html><script>x()</script>"), 400, "in no format"],
    ["half a PNG", () => QUARTERS.subarray(0, QUARTERS.length / 2), 400, "damaged or cut short"],
    ["a WAV's header", () => wav([440]).subarray(0, 30), 400, "damaged or cut short"],
    ["an empty WAV", () => wav([]), 400, "holds no sound"],
    ["256 million pixels", () => hugePng(16_000), 413, "limit of 67 million pixels"],
    ["a long sound", () => wav(Array(125).fill(0), 4000), 413, "limit of 120 seconds"],
    ["many bytes", () => Buffer.alloc(LIMITS.attachmentBytes + 1), 413, `the limit is ${LIMITS.attachmentBytes}`],
  ])("%s is refused", async (_, make, status, cause) => {
    const error = await failureOf(describeFile(make()));
    expect(error).toMatchObject({ status, field: "images.0", message: expect.stringContaining(cause) });
  });
});

test("no URL is fetched, no path opened, and no more than the limit taken; nothing is stored then", async () => {
  let fetched = 0;
  await using server = Bun.serve({ port: 0, hostname: "127.0.0.1", fetch: () => new Response(`${fetched++}`) });
  const name = await gateway.conversation();
  const send = (images: string[]) => failureOf(gateway.client.conversations.send(name, { message: "a", images }));
  for (const address of [`${server.url}a.png`, `file://${PUPPET}`, "/srv/pictures/a.png"]) {
    expect((await send([address])).message).toContain("fetches no URL and opens no path");
  }
  expect(await send(Array(17).fill(RED))).toMatchObject({ status: 413, field: "images.16" });
  expect(fetched).toBe(0);
  expect(await gateway.client.conversations.get(name)).toMatchObject({ messageCount: 0, pending: [] });
});

test("an attachment is stored, served, kept in the window and in backups, and goes with its conversation", async () => {
  const { conversations } = gateway.client;
  const [name, picture] = [await gateway.conversation({ historyWindow: 2 }), png("yellow", 77, 33)];
  using socket = await conversations.connect(name);
  socket.send({ message: "<|image|> here", images: [dataUri(picture, "text/html")], audio: [wav([440]).toBase64()] });
  expect((await framesOfTurn(socket)).at(-1).reply).toBe("[image yellow][audio low]<\u200b|image|> here");
  expect((await conversations.regenerate(name)).reply).toStartWith("[image yellow][audio low]");

  const [question, answer] = await conversations.messages(name);
  expect(question!.attachments).toMatchObject([{ type: "image" }, { type: "audio" }]);
  expect(answer).not.toHaveProperty("attachments");
  const { filename } = question!.attachments![0]!;
  expect(await (await conversations.attachment(name, filename)).bytes()).toEqual(new Uint8Array(picture));
  const path = `/api/attachments/${encodeURIComponent(name)}/${filename}`;
  expect(Object.fromEntries((await gateway.call("GET", path)).headers)).toMatchObject({
    "content-type": "image/png",
    "content-security-policy": expect.stringContaining("sandbox"),
    "x-content-type-options": "nosniff",
  });
  const stranger = await gateway.adminClient.keys.generate({ name: "own", scope: "own" });
  expect((await gateway.call("GET", path, { as: stranger.key })).status).toBe(404);

  const second = await conversations.send(name, "/prompt");
  expect(second.reply).toContain("[turn]user\n[image yellow][audio low]");
  expect(second.usage.cachedTokens).toBeGreaterThan(256);

  using folder = temporaryFolder();
  backUp(gateway.dataDir, join(folder.path, "backup.db"));
  expect(holds(folder.path, picture)).toBe(true);
  await conversations.delete(name);
  expect(holds(gateway.dataDir, picture)).toBe(false);
});

test("clearing, and cancelling a waiting turn, remove their attachments; a stateless one is never written", async () => {
  const { conversations } = gateway.client;
  const [name, stateless] = [await gateway.conversation(), await gateway.conversation({ stateless: true })];
  const [cleared, waiting, unstored] = [1, 2, 3].map((size) => png("blue", 40 + size, 41));
  await conversations.send(name, { images: [cleared!.toBase64()] });
  await conversations.send(stateless, { images: [unstored!.toBase64()] });
  using _held = await holdEngine(gateway.client);
  const cancelled = conversations.send(name, { images: [waiting!.toBase64()] });
  const { attachments } = await until(async () => (await conversations.get(name)).pending[0]);
  await conversations.clear(name);
  expect([cleared, waiting, unstored].map((file) => holds(gateway.dataDir, file!))).toEqual([false, true, false]);
  await conversations.cancel(name);
  await cancelled;
  expect((await failureOf(conversations.attachment(name, attachments![0]!.filename))).status).toBe(404);
});

test("a multipart form carries files beside the message", async () => {
  const body = new FormData();
  body.append("message", "größe");
  body.append("maxTokens", "200");
  body.append("images", new File([png("red")], "a.txt"));
  body.append("file", new File([recording("flac")], "b"));
  const url = `${gateway.url}/api/conversations/${await gateway.conversation()}/messages`;
  const response = await fetch(url, { method: "POST", headers: { authorization: `Bearer ${gateway.apiKey}` }, body });
  expect(await response.json()).toMatchObject({ reply: "[image red][audio low high]größe" });
});

test("the prompt's tokens are counted as the engine counts them", async () => {
  const name = await gateway.conversation({ historyWindow: 0 });
  const count = async (more: object) =>
    (await gateway.client.conversations.send(name, { message: "a", ...more })).usage.promptTokens;
  const plain = await count({});
  const costs = [
    { images: [RED] },
    { images: [png("red", 40, 30).toBase64()] },
    { audio: [wav([0, 0, 0]).toBase64()] },
  ];
  const found = [];
  for (const more of costs) found.push((await count(more)) - plain);
  expect(found).toEqual([256 + 2, 266 + 2, 75 + 2]);
});

test("an MCP tool's picture reaches the model, and one that cannot be read becomes a note", async () => {
  const name = await gateway.conversation({ tools: ["s__screenshot", "s__mixed"] });
  const { reply } = await gateway.client.conversations.send(name, "/call s__screenshot{}/call s__mixed{}");
  expect(reply).toContain("s__screenshot{value:'[image red]'}");
  expect(reply).toContain("a note\n[An attachment is left out: it is in no format");
});

test("a waiting attachment outlives a restart; a model that cannot see refuses one, and is told of those in history", async () => {
  using folder = temporaryFolder();
  mkdirSync(join(folder.path, "models"));
  copyFileSync(PUPPET, join(folder.path, "models/blind.litertlm"));
  const options = { model: PUPPET_MEDIA, dataDir: folder.path };
  await using first = await createTestGateway(options);
  await first.client.conversations.create("chat");
  await holdEngine(first.client);
  (await first.client.conversations.connect("chat")).send({ images: [RED] });
  await until(async () => (await first.client.queue()).size === 2);
  await first.stop();

  await using second = await createTestGateway(options);
  const { conversations } = second.client;
  expect((await until(async () => (await conversations.messages("chat"))[1])).text).toBe("[image red]");
  await conversations.update("chat", { model: "blind" });
  const { message } = await failureOf(conversations.send("chat", { message: "a", images: [RED] }));
  expect(message).toBe("'images.0' is an image, and the model blind cannot see.");
  expect((await conversations.send("chat", "/prompt")).reply).toContain(
    "left out: it is an image, and the model blind",
  );
});

test("--no-media leaves the encoders out, and says so", async () => {
  await using blind = await createTestGateway({ model: PUPPET_MEDIA, engine: { media: false } });
  expect((await gateway.client.status()).abilities).toMatchObject({ images: true, audio: true });
  expect((await blind.client.status()).abilities).toMatchObject({ images: false, audio: false });
  const { message } = await failureOf(blind.client.conversations.send(await blind.conversation(), { images: [RED] }));
  expect(message).toContain("since the settings turn that off");
});

test("a long chat's oldest attachments go in one large step, so that the cache holds after it", async () => {
  const { conversations } = gateway.client;
  const name = await gateway.conversation({ historyWindow: 100 });
  const send = async (count: number) =>
    (await conversations.send(name, { message: "/say ok", images: Array(count).fill(RED) })).usage;
  await send(16);
  await send(16);
  const stepped = await send(1);
  expect((await send(1)).cachedTokens).toBeGreaterThanOrEqual(stepped.promptTokens);
});
