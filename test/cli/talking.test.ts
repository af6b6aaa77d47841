import { afterAll, beforeAll, expect, test } from "bun:test";
import { truncateSync } from "node:fs";
import { type AttachedFile, attach } from "../../src/cli/chat/attachments.ts";
import { clientOf } from "../../src/cli/server/connect.ts";
import type { GatewayClient } from "../../src/client/index.ts";
import { png, wav } from "../media/samples.ts";
import { PUPPET_MEDIA } from "../support/models.ts";
import { sandbox } from "./support.ts";

const box = sandbox({ GATEWAY_MODEL: PUPPET_MEDIA });
let client: GatewayClient;
beforeAll(async () => {
  await Bun.write(box.at("work/my photo.txt"), png("red"));
  await Bun.write(box.at("work/blue.png"), png("blue"));
  await Bun.write(box.at("work/voice"), wav([200, 3000]));
  await Bun.write(box.at("work/phone.heic"), "\0\0\0\x18ftypheic");
  client = clientOf(box.dataDir, await box.json(["start"]));
});
afterAll(() => box[Symbol.asyncDispose]());

/** Types each line at a prompt, and waits for its answer. */
async function say(terminal: ReturnType<typeof box.onTerminal>, steps: [keys: string, answer: string][]) {
  for (const [keys, answer] of steps) {
    await terminal.see(">>> ");
    terminal.type(keys);
    await terminal.see(answer);
  }
}

test("--attach sends pictures and sounds, judged by their content, with or without a message", async () => {
  const { out } = await box.run(["chat", "--attach", "my photo.txt", "-a", "voice", "-a", "blue.png", "hi"]);
  expect(out).toMatch(/^\[image red\]\[image blue\]\[audio [a-z ]+\]\s*hi\n$/);
  expect((await box.run(["chat", "--attach", "blue.png"])).out).toBe("[image blue]\n");
  expect(await box.run(["chat", "-a", "blue.png", "-a", "phone.heic", "hi"])).toMatchObject({
    code: 1,
    err: expect.stringContaining("phone.heic is in the format HEIC"),
  });
});

test("any other file goes as a document, and a reply's sources are named", async () => {
  await Bun.write(box.at("work/notes.png"), Buffer.from("\uFEFFThe gate code is 4711.", "utf16le"));
  expect(await box.run(["chat", "--attach", "notes.png", "code?"])).toEqual({
    code: 0,
    out: expect.stringContaining("The gate code is 4711."),
    err: "Sources: notes.png\n",
  });
  const question = "How many days of paid vacation? /say many";
  const { sources } = await box.json(["chat", "--search-documents", question]);
  expect(sources[0]).toMatchObject({ name: "handbook.md", text: expect.stringContaining("27 days") });
  expect(await box.run(["chat", question])).toEqual({ code: 0, out: "many\n", err: "" });
});

test("a new chat remembers as much as fits, unless a window is given", async () => {
  await box.run(["chat", "-c", "fitting", "hi"]);
  await box.run(["chat", "-c", "windowed", "--history-window", "0", "hi"]);
  expect(await client.conversations.get("fitting")).toMatchObject({ fitHistory: true, autoTitle: true });
  expect(await client.conversations.get("windowed")).toMatchObject({ fitHistory: false, historyWindow: 0 });
});

test("a file that cannot go is refused before it is read", async () => {
  const sized = async (bytes: number) => {
    const path = box.at(`work/${bytes}.bin`);
    await Bun.write(path, "");
    truncateSync(path, bytes);
    return path;
  };
  const files: AttachedFile[] = [];
  await expect(attach(files, box.at("work"))).rejects.toThrow("it is a folder");
  await expect(attach(files, await sized(0))).rejects.toThrow("it is empty");
  await expect(attach(files, await sized(5e9))).rejects.toThrow("it has 5.0 GB, and the limit is 20 MiB");
  await attach(files, await sized(15e6));
  await expect(attach(files, await sized(14e6))).rejects.toThrow("24 MB in all");
  while (files.length < 16) await attach(files, box.at("work/blue.png"));
  await expect(attach(files, box.at("work/blue.png"))).rejects.toThrow("at most 16 files");
});

test("sampler flags and /set change the conversation; /attach goes with the next message alone", async () => {
  const terminal = box.onTerminal("chat -c tuned --temperature 0 --top-k 7 --top-p .5 --max-tokens 900".split(" "));
  await say(terminal, [
    ["/help\r", "/set NAME VALUE"],
    ["/set\r", "top-k             7"],
    ["/set parameter top_k 3\r", "top-k  3"],
    ["/set top-p 7\r", "error: "],
    ["/set temprature 1\r", "Did you mean temperature?"],
    ['/set system """Be\rbrief."""\r', "system  Be brief."],
    ["/atach blue.png\r", "Did you mean /attach?"],
    ["/attach absent\r", "it does not exist"],
    ["/attach my\\ photo.txt\r", "my photo.txt (a picture"],
    ["first\r", "[image red]"],
    ["/set max-tokens 3\r", "max-tokens  3"],
    ["second\r", "reached its length limit"],
    ["half a line\x03", "half a line"],
    ["\x03", "To leave, press Ctrl-D"],
    ["/bye\r", "/bye"],
  ]);
  expect(await terminal.child.exited).toBe(0);
  expect(await client.conversations.get("tuned")).toMatchObject({
    ...{ temperature: 0, topK: 3, topP: 0.5 },
    systemInstruction: "Be\nbrief.",
  });
  const sent = (await client.conversations.messages("tuned")).filter(({ role }) => role === "user");
  expect(sent.map(({ text, attachments }) => [text, attachments?.length])).toEqual([
    ["first", 1],
    ["second", undefined],
  ]);
});

test("a chat that is taken up again shows its last turns, and each warning once; replies wrap at words", async () => {
  await client.conversations.create({ name: "old", model: "gone", historyWindow: 4 });
  for (const turn of ["one", "two", "three", "four"]) await client.conversations.send("old", `${turn} /say re-${turn}`);
  const [warning] = (await client.conversations.get("old")).warnings;
  const terminal = box.onTerminal(["chat", "-c", "old"], { columns: 30 });
  for (const text of ["[2 earlier messages]", ">>> two", "re-four\r\n", "no longer sees the first 4", warning!])
    await terminal.see(text);
  await say(terminal, [
    ["the quick brown fox jumps across the lazy dog\r", "the quick brown fox jumps\r\nacross the lazy dog\r\n"],
    ["\x04", "\n"],
  ]);
  await terminal.child.exited;
  expect([terminal.screen().split(warning!).length - 1, terminal.screen().includes("re-one")]).toEqual([1, false]);
  expect(await box.run(["chat", "-c", "old", "hi"])).toEqual({ code: 0, out: "hi\n", err: `warning: ${warning}\n` });
});

test("chats are listed, the latest first, and deleted", async () => {
  for (const name of ["earlier", "later"]) {
    await client.conversations.create({ name, title: `The ${name} one` });
    await client.conversations.send(name, "hi");
  }
  expect((await box.run(["chats"])).out).toMatch(/^NAME.*\nlater +2 .* The later one\nearlier +2 /);
  expect((await box.run(["chats", "rm", "earlier", "latr"])).err).toContain("Did you mean later?");
  expect((await box.json(["chats", "rm", "earlier"])).removed).toEqual(["earlier"]);
  expect(await client.conversations.names()).not.toContain("earlier");
});

test("logs are in columns on a terminal", async () => {
  const terminal = box.onTerminal(["logs", "-n", "1000"]);
  await terminal.see("The model is ready");
  expect(terminal.screen()).toMatch(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d info {2}Listening url=http:\S+ pid=\d+/m);
});
