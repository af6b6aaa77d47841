import { Database } from "bun:sqlite";
import { describe, expect, test } from "bun:test";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { NO_USAGE } from "../../src/generation/types.ts";
import { createLogger } from "../../src/log.ts";
import { backUp, restore } from "../../src/store/backup.ts";
import { ConversationTable } from "../../src/store/conversations.ts";
import { databasePath } from "../../src/store/data-folder.ts";
import { openStore, type Store } from "../../src/store/index.ts";
import { FORMAT_VERSION } from "../../src/store/migrate.ts";
import { PendingTable } from "../../src/store/pending-turns.ts";
import { scheduleScrubs } from "../../src/store/scrubs.ts";
import { createTestGateway, temporaryFolder, until } from "../support/gateway.ts";
import { historyOf } from "../support/turns.ts";

const filesHolding = (folder: string, text: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => {
    const path = join(folder, name);
    return statSync(path).isFile() && readFileSync(path).includes(text);
  });

const accept = (store: Store, conversationId: number, message: string) =>
  new PendingTable(store).accept({
    conversationId,
    keyId: null,
    message,
    overrides: {},
    replacesSeq: null,
    isEdit: false,
    attachments: null,
  });

function addTurn(store: Store, conversationId: number, text: string) {
  new PendingTable(store).answer(accept(store, conversationId, text).id, {
    reply: text,
    finishReason: "stop",
    usage: NO_USAGE,
  });
}

function withSql(dataDir: string, statement: string) {
  using sqlite = new Database(databasePath(dataDir));
  sqlite.run(statement);
}

describe("a database that is refused stays as it was", () => {
  const overwrite = (dataDir: string, from: number) => {
    const path = databasePath(dataDir);
    writeFileSync(path, readFileSync(path).fill(0x55, from, from + 8192));
  };
  test.each([
    ["newer", (dir: string) => withSql(dir, `PRAGMA user_version = ${FORMAT_VERSION + 1}`), "newer release"],
    ["foreign", (dir: string) => withSql(dir, "PRAGMA application_id = 1"), "another program"],
    ["with a ruined header", (dir: string) => overwrite(dir, 0), "damaged"],
    ["with ruined pages", (dir: string) => overwrite(dir, 16_384), "damaged"],
  ])("%s", async (_kind, spoil, cause) => {
    using folder = temporaryFolder();
    openStore(folder.path).close();
    spoil(folder.path);
    const before = readFileSync(databasePath(folder.path));
    await expect(createTestGateway({ dataDir: folder.path })).rejects.toThrow(cause);
    expect(readFileSync(databasePath(folder.path)).equals(before)).toBe(true);
  });
});

test("a second server on the same folder is refused, and the first goes on", async () => {
  await using gateway = await createTestGateway();
  await expect(createTestGateway({ dataDir: gateway.dataDir })).rejects.toThrow("already using the data folder");
  expect((await gateway.client.conversations.send(await gateway.conversation(), "on")).reply).toBe("on");
});

test("commits wait for the disk, and the window is read through the index", () => {
  using folder = temporaryFolder();
  using store = openStore(folder.path);
  expect(store.read((db) => db.values("PRAGMA synchronous"))).toEqual([[2]]);
  const window = "SELECT * FROM messages WHERE conversation_id = 1 AND seq >= 2 AND seq < 12 ORDER BY seq";
  expect(store.read((db) => db.all(`EXPLAIN QUERY PLAN ${window}`))).toMatchObject([
    { detail: expect.stringMatching(/^SEARCH .*conversation_id=\? AND seq>\? AND seq<\?/) },
  ]);
  expect(statSync(databasePath(folder.path)).mode & 0o777).toBe(0o600);
});

describe("no trace is left", () => {
  test("of a stateless turn, a deleted conversation, a cleared history or a key", async () => {
    await using gateway = await createTestGateway();
    const { conversations } = gateway.client;
    await conversations.send(await gateway.conversation({ stateless: true }), "fleeting words");
    const [deleted, cleared] = [await gateway.conversation({ name: "doomed name" }), await gateway.conversation()];
    await conversations.send(deleted, "doomed words");
    await conversations.send(cleared, "cleared words");
    expect(filesHolding(gateway.dataDir, "doomed words")).not.toEqual([]);
    expect(filesHolding(gateway.dataDir, "fleeting")).toEqual([]);
    await conversations.delete(deleted);
    await conversations.clear(cleared);
    for (const text of ["doomed", "cleared words", gateway.apiKey])
      expect(filesHolding(gateway.dataDir, text)).toEqual([]);
  });

  test.each([
    ["at once in a small database", 0],
    ["once a large one has been scrubbed", 3_000_000],
  ])("of rows that SQLite has moved between pages: %s", (_when, ballast) => {
    using folder = temporaryFolder();
    using store = openStore(folder.path);
    const table = new ConversationTable(store);
    table.create({ name: "ballast", instruction: "x".repeat(ballast) });
    const ids = Array.from({ length: 30 }, (_, index) => table.create({ name: `chat ${index}` }).id);
    let seed = 7;
    const random = (below: number) => {
      seed = (seed * 48_271) % 2_147_483_647;
      return seed % below;
    };
    store.write(() => {
      for (let turn = 0; turn < 1500; turn++) {
        const id = ids[random(ids.length)]!;
        addTurn(store, id, `secret-${id}. `.repeat(1 + random(1 + random(60))));
      }
    });
    for (const id of ids) {
      table.remove(id);
      expect(store.needsScrub).toBe(ballast > 0);
      if (ballast > 0) scheduleScrubs(store, () => true, createLogger({ level: "error" }))[Symbol.dispose]();
      expect(filesHolding(folder.path, `secret-${id}.`)).toEqual([]);
    }
  });
});

test("a turn that was running at many deaths of the server is given up", async () => {
  using folder = temporaryFolder();
  {
    using store = openStore(folder.path);
    const { id } = new ConversationTable(store).create({ name: "cursed" });
    const deadly = accept(store, id, "deadly");
    for (let death = 0; death < 10; death++) new PendingTable(store).countRerun(deadly.id);
    accept(store, id, "harmless");
  }
  await using gateway = await createTestGateway({ dataDir: folder.path });
  await until(async () => (await gateway.client.queue()).size === 0);
  expect(await historyOf(gateway.client, "cursed")).toEqual(["harmless", "harmless"]);
  expect((await gateway.client.conversations.get("cursed")).pending).toMatchObject([
    { message: "deadly", status: "failed", error: expect.stringContaining("given up") },
  ]);
});

test("a backup taken while serving is restored, and the database that it replaces is kept", async () => {
  using folder = temporaryFolder();
  const [dataDir, file] = [join(folder.path, "data"), join(folder.path, "backup.db")];
  const first = await createTestGateway({ dataDir });
  const name = await first.conversation();
  await first.client.conversations.send(name, "before");
  backUp(dataDir, file);
  await first.client.conversations.send(name, "afterwards");
  expect(() => backUp(dataDir, file)).toThrow("already exists");
  expect(() => restore(dataDir, file)).toThrow("already using");
  await first.stop();

  writeFileSync(`${file}.cut`, readFileSync(file).subarray(0, 20_000));
  expect(() => restore(dataDir, `${file}.cut`)).toThrow("not a whole backup");
  expect(readFileSync(restore(dataDir, file)!).includes("afterwards")).toBe(true);
  await using second = await createTestGateway({ dataDir });
  expect(await historyOf(second.client, name)).toEqual(["before", "before"]);
});
