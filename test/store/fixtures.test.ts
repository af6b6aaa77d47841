// Each fixture is a data folder as a release wrote it. Its credentials open nothing else.

import { afterEach, expect, setSystemTime, test } from "bun:test";
import { cpSync } from "node:fs";
import { GatewayClient } from "../../src/client/index.ts";
import { assetPath } from "../../src/program.ts";
import { startGateway } from "../../src/scripting/start-gateway.ts";
import { FORMAT_VERSION } from "../../src/store/migrate.ts";
import { png } from "../media/samples.ts";
import { temporaryFolder, until } from "../support/gateway.ts";
import { historyOf } from "../support/turns.ts";

afterEach(() => setSystemTime());

const versions = Array.from({ length: FORMAT_VERSION }, (_, index) => index + 1);

test.each(versions)("a data folder of format %d opens whole", async (version) => {
  const fixture = assetPath(`test/fixtures/format-${version}`);
  const expected = await Bun.file(`${fixture}/expected.json`).json();
  using folder = temporaryFolder();
  cpSync(`${fixture}/data`, folder.path, { recursive: true });
  // So that its login has not run out.
  setSystemTime(expected.writtenAt + 1000);
  await using gateway = await startGateway({ dataDir: folder.path });
  const as = (credential?: string) => new GatewayClient({ url: gateway.url, credential });

  await as().auth.login({ username: "admin", password: expected.password });
  const admin = as((await as().auth.refresh(expected.refreshToken)).accessToken);
  const keys = await admin.keys.list();
  for (const key of expected.keys) expect(keys.find(({ id }) => id === key.id)).toMatchObject(key);
  expect(await as(expected.ownKey).conversations.names()).toEqual(["owned"]);
  await expect(as(expected.revokedKey).conversations.names()).rejects.toMatchObject({ status: 401 });

  expect(expected.settled).toHaveLength(5);
  for (const { conversation, messages } of expected.settled) {
    // A preset's wording is the release's, not the folder's.
    if (conversation.config !== "custom") delete conversation.systemInstruction;
    // These tell of the model that is loaded.
    for (const key of ["warnings", "abilities"]) delete conversation[key];
    expect(await admin.conversations.get(conversation.name)).toMatchObject(conversation);
    expect(await admin.conversations.messages(conversation.name, { details: true })).toMatchObject(messages);
    for (const { type, filename } of messages.flatMap(({ attachments = [] }: any) => attachments)) {
      expect(await (await admin.conversations.attachment(conversation.name, filename)).bytes()).toEqual(
        new Uint8Array(type === "image" ? png("red") : Buffer.from("A note.")),
      );
    }
  }

  expect(await admin.conversations.search("𠮷野家")).toMatchObject([{ conversation: "café/日本語 😀", seq: 2 }]);
  expect((await admin.ownPresets.list()).own).toEqual(expected.presets ?? []);

  await until(async () => (await admin.queue()).size === 0);
  expect(await historyOf(admin, "unanswered")).toEqual(["answered later", "answered later"]);
  expect((await admin.conversations.regenerate("failed", { maxTokens: 4 })).reply).toBe("tick");
  expect((await admin.conversations.send("café/日本語 😀", "/prompt")).reply).toContain("𠮷野家");
});
