// Writes the data folder that test/store/fixtures.test.ts opens. Run it once for each new format version.

import { copyFileSync, existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { assetPath } from "../src/program.ts";
import { FORMAT_VERSION } from "../src/store/migrate.ts";
import { png } from "../test/media/samples.ts";
import { createTestGateway, PASSWORD, temporaryFolder, until } from "../test/support/gateway.ts";
import { PUPPET_MEDIA } from "../test/support/models.ts";
import { ENDLESS, framesOfTurn, holdEngine } from "../test/support/turns.ts";

const target = assetPath(`test/fixtures/format-${FORMAT_VERSION}`);
if (existsSync(target)) throw new Error(`${target} exists. The fixture of a released format must never change.`);

using folder = temporaryFolder();
await using gateway = await createTestGateway({ dataDir: folder.path, model: PUPPET_MEDIA });
const { client, adminClient } = gateway;
const { conversations } = client;

const ownKey = (await adminClient.keys.generate({ name: "own", scope: "own", expiresAt: Date.UTC(2200, 0) })).key;
const revokedKey = (await adminClient.keys.generate({ name: "revoked" })).key;
await adminClient.keys.revoke({ key: revokedKey });
await gateway.call("POST", "/api/conversations", { as: ownKey, body: { name: "owned" } });

await conversations.create("café/日本語 😀");
for (const message of ["hello", "𠮷野家\r\n<turn|> /say two"]) await conversations.send("café/日本語 😀", message);
await conversations.send("café/日本語 😀", { message: "look", images: [png("red").toBase64()] });
await conversations.send("café/日本語 😀", {
  message: "/say read",
  documents: [{ name: "a.txt", data: btoa("A note.") }],
});
await conversations.regenerate("café/日本語 😀");
await adminClient.ownPresets.save("Mine", { systemInstruction: "Rhyme." });
await conversations.create({ name: "stateless", stateless: true, config: "concise" });
await conversations.create({
  name: "every setting",
  model: "puppet",
  config: "coder",
  systemInstruction: "Be exact.",
  tools: ["calculator"],
  topK: 3,
  topP: 0.5,
  temperature: 0.1,
  thinking: true,
  searchDocuments: true,
  fitHistory: true,
  keepSteps: true,
  pinned: true,
  title: "All",
  historyWindow: 4,
  maxTokens: 99,
  responseSchema: { type: "object" },
});
await conversations.send("every setting", '{"a":1}');

await conversations.create("failed");
using failing = await conversations.connect("failed");
failing.send(ENDLESS);
await failing.next();
const { pid } = (await client.status()).engine;
if (!pid) throw new Error("The engine has no process.");
process.kill(pid, "SIGKILL");
await framesOfTurn(failing);
await gateway.server.models.default.ready();

const settled = await Promise.all(
  (await conversations.names()).map(async (name) => ({
    conversation: await conversations.get(name),
    messages: await conversations.messages(name, { details: true }),
  })),
);
await conversations.create("unanswered");
await holdEngine(client, "holder");
using waiting = await conversations.connect("unanswered");
waiting.send("answered later");
await until(async () => (await client.queue()).size === 2);

const expected = {
  writtenAt: Date.now(),
  password: PASSWORD,
  refreshToken: (await client.auth.login(gateway.admin)).refreshToken,
  ownKey,
  revokedKey,
  keys: await adminClient.keys.list(),
  presets: (await adminClient.ownPresets.list()).own,
  settled,
};
await gateway.stop();
mkdirSync(join(target, "data"), { recursive: true });
for (const file of ["gateway.db", "jwt-secret"]) copyFileSync(join(folder.path, file), join(target, "data", file));
await Bun.write(join(target, "expected.json"), `${JSON.stringify(expected, null, 2)}\n`);
console.log(target);
