import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { join } from "node:path";
import { clientOf } from "../../src/cli/server/connect.ts";
import { findServer } from "../../src/cli/server/record.ts";
import type { GatewayClient } from "../../src/client/index.ts";
import { until } from "../support/gateway.ts";
import { PUPPET, PUPPET_MEDIA } from "../support/models.ts";
import { sandbox } from "./support.ts";

describe("with a running server", () => {
  const box = sandbox({ GATEWAY_MODEL: "puppet" });
  let client: GatewayClient;
  beforeAll(async () => {
    client = clientOf(box.dataDir, await box.json(["start", "--max-tokens", "16000"]));
  });
  afterAll(() => box[Symbol.asyncDispose]());

  test("chat prints the reply alone, and leaves neither a conversation nor a key", async () => {
    expect(await box.run(["chat", "hello", "there"])).toMatchObject({ code: 0, out: "hello there\n" });
    expect((await box.run(["chat", "first"], { stdin: Buffer.from("\uFEFFa\r\nb\r\n", "utf16le") })).out).toBe(
      "first\n\na\nb\n",
    );
    expect([await client.conversations.names(), await client.keys.list()]).toEqual([[], []]);
  });

  test("--model chooses an installed model, and names one that is not", async () => {
    await Bun.write(join(box.dataDir, "models/second.litertlm"), Bun.file(PUPPET));
    expect(await box.run(["chat", "--model", "Second", "hi"])).toMatchObject({ code: 0, out: "hi\n" });
    expect((await box.run(["status"])).out).toMatch(/Engines: .* puppet +ready.*\n.* second +ready/);
    for (const model of ["secnod", PUPPET_MEDIA]) {
      const refusal = { code: 2, out: "", err: expect.stringContaining(`There is no model '${model}'`) };
      expect(await box.run(["chat", "--model", model, "hi"])).toMatchObject(refusal);
    }
    await using stopped = sandbox();
    expect((await stopped.run(["chat", "--model", "absent", "hi"])).err).toContain("There is no model 'absent'");
    expect(findServer(stopped.dataDir)).toBeUndefined();
  });

  test("on a terminal, a long prompt's progress is shown", async () => {
    await box.onTerminal(["chat", `${"long ".repeat(600)}/say ok`]).see("Reading the prompt: 100%");
  });

  test("the model's text cannot drive the terminal", async () => {
    const stdin = "a\x1b]0;title\x07\x9b2Jb";
    expect((await box.run(["chat"], { stdin })).out).toBe("a\\u001b]0;title\\u0007\\u009b2Jb\n");
    const { out } = await box.run(["chat", "--json"], { stdin });
    expect([JSON.parse(out).reply, /\p{Cc}/u.test(out.trim())]).toEqual([stdin, false]);
  });

  test("a named conversation remembers, with its instruction and tools", async () => {
    const first = await box.run([
      "chat",
      "-c",
      "n",
      "--system",
      "Be brief.",
      "--tools",
      "calculator",
      "/call calculator{expression:'6*7'}",
    ]);
    expect([first.out, first.err]).toEqual([expect.stringContaining("42"), expect.stringContaining("[calculator")]);
    expect((await box.run(["chat", "-c", "n", "/prompt"])).out).toMatch(/Be brief.*6\*7/s);
    await client.conversations.delete("n");
  });

  test("an interrupted chat stops its turn", async () => {
    const talking = box.spawn(["chat", "/forever"]);
    await until(() => talking.out.text.includes("tick"));
    talking.child.kill("SIGINT");
    expect((await talking.result).code).toBe(130);
    expect([(await client.queue()).size, await client.conversations.names()]).toEqual([0, []]);
  });

  test("on a terminal, chat has commands, takes a paste whole, and outlives Ctrl-C", async () => {
    const terminal = box.onTerminal(["chat"]);
    for (const [keys, answer] of [
      ["/status\r", "Backend:"],
      ["/stats\r", "Did you mean /status?"],
      ["\x1b[200~one\r\ttwo\x1b[201~\r", "one\r\n\ttwo\r\n"],
      ['"""three\rfour"""\r', "three\r\nfour\r\n"],
    ] as const) {
      await terminal.see(">>> ");
      terminal.type(keys);
      await terminal.see(answer);
    }
    await terminal.see(">>> ");
    terminal.type("/forever\r");
    await terminal.see("tick");
    terminal.type("\x03");
    await terminal.see(">>> ");
    terminal.type("\x04");
    expect(await terminal.child.exited).toBe(0);
    await terminal.see("To go on later");
    const [name] = await client.conversations.names();
    const sent = (await client.conversations.messages(name!)).filter(({ role }) => role === "user");
    expect(sent.map(({ text }) => text)).toEqual(["one\n\ttwo", "three\nfour", "/forever"]);
  });
});

test("chat starts the server, which takes nothing from the workspace", async () => {
  await using box = sandbox();
  await Bun.write(box.at("work/gateway.yaml"), "generation:\n  maxTokens: 3");
  const { out, err } = await box.run(["chat", "abcdef"]);
  expect([out, err]).toEqual(["abc\n", expect.stringMatching(/Started the server.*Password:/s)]);
  await Bun.file(box.at("work/gateway.yaml")).delete();
  expect((await box.run(["chat", "abcdef"])).out).toBe("abcdef\n");
});

test("route starts the server, and prints the model's choice", async () => {
  await using box = sandbox({ GATEWAY_ROUTING_TIMEOUT_MS: "100000" });
  const reply = await box.json(["route", 'x /say {"reasoning":"It is broad.","model_choice":"pro"}']);
  expect(reply).toMatchObject({ ok: true, fallback: false });
});

test("where no server may start, chat says so and route falls back", async () => {
  await using box = sandbox({ GATEWAY_AUTO_START: "false" });
  await Bun.write(box.at("work/gateway.yaml"), "routing:\n  defaultChoice: pro");
  expect(await box.run(["chat", "hi"])).toMatchObject({ code: 3, err: expect.stringContaining("not running") });
  expect(await box.run(["route", "hi"])).toEqual({
    code: 0,
    out: "pro\n",
    err: expect.stringContaining("default choice"),
  });
  expect(findServer(box.dataDir)).toBeUndefined();
});
