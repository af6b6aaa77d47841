import { expect, test } from "bun:test";
import { join } from "node:path";
import { clientOf } from "../../src/cli/server/connect.ts";
import { findServer } from "../../src/cli/server/record.ts";
import { until } from "../support/gateway.ts";
import { sandbox } from "./support.ts";

test("restart keeps the flags and variables of the start, reads its files again, and takes new flags", async () => {
  await using box = sandbox();
  const secret = { AUTH_PASSWORD: "never on the disk" };
  await Bun.write(box.at("work/mine.yaml"), "generation.maxTokens: 11");
  const first = await box.json("start --no-wait --config mine.yaml --docs-dir papers --queue-order fair".split(" "), {
    env: { GATEWAY_HISTORY_WINDOW: "4", ...secret },
  });
  expect(await Bun.file(join(box.dataDir, "launch.json")).text()).not.toContain(secret.AUTH_PASSWORD);

  expect((await box.json(["restart"])).error).toContain("was started with AUTH_PASSWORD");
  await Bun.write(box.at("work/mine.yaml"), "generation.maxTokens: many");
  expect((await box.json(["restart"], { env: secret })).error).toContain("mine.yaml:1");
  expect(findServer(box.dataDir)?.pid).toBe(first.pid);

  await Bun.write(box.at("work/mine.yaml"), "generation.maxTokens: 12");
  const second = await box.json(["restart", "--queue-order", "arrival"], { env: secret });
  expect(second).toMatchObject({ ok: true, started: true, docsDir: box.at("work/papers") });
  const client = clientOf(box.dataDir, second);
  await client.conversations.create("a");
  expect(await client.conversations.get("a")).toMatchObject({ maxTokens: 12, historyWindow: 4 });
  expect((await client.status()).queueOrder).toBe("arrival");
});

test("restart leaves a server in the foreground alone", async () => {
  await using box = sandbox();
  const { child } = box.spawn(["serve"]);
  await until(() => findServer(box.dataDir));
  expect(await box.run(["restart"])).toMatchObject({ code: 1, err: expect.stringContaining("in the foreground") });
  expect(findServer(box.dataDir)?.pid).toBe(child.pid);
});
