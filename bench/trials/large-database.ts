import { sql } from "drizzle-orm";
import { openStore } from "../../src/store/index.ts";
import { temporaryFolder } from "../../test/support/gateway.ts";
import { createKey, dataDirOf, type ServerProcess, spawnServer } from "../../test/support/server-process.ts";
import { Findings, percentile } from "./findings.ts";

const TEXT = "A message of an ordinary length, with a few more words to make it so. ".repeat(2);

/** `conversations` short histories, and one called `long`. */
function populate(folder: string, conversations: number, longLength: number): void {
  using store = openStore(dataDirOf(folder));
  const upTo = (count: number) =>
    sql`WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < ${count})`;
  store.write((db) => {
    db.run(sql`${upTo(conversations)} INSERT INTO conversations (name, message_count, created_at, updated_at)
      SELECT iif(i = 0, 'long', 'chat ' || i), iif(i = 0, ${longLength}, 2), 0, 0 FROM n`);
    const insert = sql`INSERT INTO messages (conversation_id, seq, role, created_at, text)
      SELECT id, i, iif(i % 2, 'model', 'user'), 0, printf('%06d ', i) || ${TEXT} FROM conversations, n`;
    db.run(sql`${upTo(longLength)} ${insert} WHERE name = 'long'`);
    db.run(sql`${upTo(2)} ${insert} WHERE name != 'long'`);
  });
}

async function firstTokenMs(server: ServerProcess, key: string): Promise<number> {
  using socket = await server.client(key).conversations.connect("long");
  const started = performance.now();
  let first: number | undefined;
  await socket.ask(`${TEXT}/say ok`, () => {
    first ??= performance.now() - started;
  });
  return first ?? Number.NaN;
}

/** Times turns in a large database and in a nearly empty one, by turns, with the same window in each. */
export async function largeDatabase(conversations: number, longLength: number, turns: number): Promise<Findings> {
  const findings = new Findings();
  await using held = new AsyncDisposableStack();
  async function start(count: number, length: number) {
    const folder = held.use(temporaryFolder()).path;
    populate(folder, count, length);
    const key = createKey(folder);
    // With the cache off, neither server warms while the other is timed.
    const server = held.use(await spawnServer({ folder, args: ["--no-prefix-cache"] }));
    await server.ready();
    return { server, key, times: [] as number[] };
  }
  const [small, large] = [await start(1, 10), await start(conversations, longLength)];
  const client = large.server.client(large.key);
  const { reply } = await client.conversations.regenerate("long", { maxTokens: 6 });
  findings.require(Number(reply) === longLength - 2, `the last message was taken to be ${reply}`);
  findings.require((await client.conversations.names()).length === conversations, "conversations are missing");

  for (let turn = 0; turn < turns; turn++) {
    for (const { server, key, times } of [small, large]) times.push(await firstTokenMs(server, key));
  }
  const [last] = await client.conversations.messages("long", { limit: 1 });
  findings.require(last?.seq === longLength + 2 * turns - 1, `the history ends at ${last?.seq}`);
  const baseline = percentile(small.times, 0.5);
  findings.figures["ms to the first token in a nearly empty database"] = baseline.toFixed(1);
  findings.measure(
    `with ${conversations} conversations, in one of ${longLength} messages`,
    percentile(large.times, 0.5),
    baseline * 1.1 + 1,
  );
  return findings;
}
