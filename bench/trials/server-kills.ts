import { Database } from "bun:sqlite";
import { type GatewayClient, GatewayClientError } from "../../src/client/index.ts";
import { databasePath } from "../../src/store/data-folder.ts";
import { PASSWORD, temporaryFolder, until } from "../../test/support/gateway.ts";
import { createKey, dataDirOf, isAlive, type ServerProcess, spawnServer } from "../../test/support/server-process.ts";
import { Findings, seededRandom } from "./findings.ts";

/** What the server said that it had. */
interface Acknowledged {
  conversations: string[];
  keys: string[];
  /** The conversation of each message that was accepted. */
  accepted: Map<string, string>;
  /** Messages whose `done` arrived. */
  answered: Set<string>;
}

async function chatUntilKilled(client: GatewayClient, seen: Acknowledged): Promise<void> {
  const name = crypto.randomUUID();
  await client.conversations.create({ name, historyWindow: 2 });
  seen.conversations.push(name);
  using socket = await client.conversations.connect(name, { turns: true });
  for (let count = 0; ; count++) {
    const message = `${name.slice(0, 13)} ${count}`;
    for await (const frame of socket.turn(message)) {
      if (frame.type === "turn") seen.accepted.set(message, name);
      if (frame.type === "done") seen.answered.add(message);
      if (frame.type === "error") throw new Error(frame.error);
    }
  }
}

async function makeKeysUntilKilled(admin: GatewayClient, seen: Acknowledged): Promise<void> {
  for (;;) {
    seen.keys.push((await admin.keys.generate({ name: "under fire" })).key);
    await Bun.sleep(50);
  }
}

async function checkHistories(server: ServerProcess, key: string, seen: Acknowledged, findings: Findings) {
  const client = server.client(key);
  await until(async () => (await client.queue()).size === 0);
  const names = new Set(await client.conversations.names());
  for (const name of seen.conversations) findings.require(names.has(name), `conversation ${name} was lost`);
  for (const made of seen.keys)
    findings.require(
      await server
        .client(made)
        .presets()
        .catch(() => false),
      "a key was lost",
    );

  const stored = new Map<string, string>();
  for (const name of names) {
    const history = await client.conversations.messages(name);
    findings.require(history.length % 2 === 0, `${name} ends in half a turn`);
    findings.require((await client.conversations.get(name)).pending.length === 0, `${name} has an unanswered turn`);
    for (const [index, { seq, role, text }] of history.entries()) {
      findings.require(seq === index && (role === "user") === (index % 2 === 0), `${name} has a gap at ${index}`);
      if (role === "model") findings.require(text === history[index - 1]?.text, `${name} has a wrong reply at ${seq}`);
      else {
        findings.require(!stored.has(text), `'${text}' was answered twice`);
        stored.set(text, name);
      }
    }
  }
  for (const [message, name] of seen.accepted) findings.require(stored.get(message) === name, `'${message}' was lost`);
}

/** Kills the server at random moments, most of them under load and some while it starts. */
export async function serverKills(kills: number): Promise<Findings> {
  const findings = new Findings();
  const random = seededRandom(11);
  const seen: Acknowledged = { conversations: [], keys: [], accepted: new Map(), answered: new Set() };
  const enginePids: number[] = [];
  using folder = temporaryFolder();
  const key = createKey(folder.path);

  for (let kill = 0; kill < kills; kill++) {
    await using server = await spawnServer({ folder: folder.path });
    const client = server.client(key);
    const load: Promise<void>[] = [];
    if (kill % 5 !== 4) {
      await server.ready();
      enginePids.push((await client.status()).engine.pid ?? 0);
      const { accessToken } = await client.auth.login({ username: "admin", password: PASSWORD });
      const before = seen.accepted.size;
      load.push(...[1, 2, 3, 4].map(() => chatUntilKilled(client, seen)));
      load.push(makeKeysUntilKilled(server.client(accessToken), seen));
      await until(() => seen.accepted.size > before);
    }
    const ended = Promise.allSettled(load);
    await Bun.sleep(random() * 600);
    await server.stop("SIGKILL");
    for (const { reason } of (await ended) as PromiseRejectedResult[]) {
      const refused =
        !(reason instanceof GatewayClientError) || reason.code === "internal" || (reason.status ?? 0) >= 400;
      findings.require(!refused, `a client was refused: ${reason}`);
    }
    const lastEngine = enginePids.at(-1) ?? 0;
    findings.require(await until(() => !isAlive(lastEngine)).catch(() => false), `engine ${lastEngine} was orphaned`);
  }

  await using server = await spawnServer({ folder: folder.path });
  await server.ready();
  await checkHistories(server, key, seen, findings);
  using sqlite = new Database(databasePath(dataDirOf(folder.path)), { readonly: true });
  const verdict = ["integrity_check", "foreign_key_check"].flatMap((check) => sqlite.query(`PRAGMA ${check}`).values());
  findings.require(verdict.join() === "ok", `the integrity check says: ${verdict}`);
  findings.require(seen.accepted.size > seen.answered.size, "no kill caught a turn halfway");
  Object.assign(findings.figures, {
    kills,
    "turns accepted": seen.accepted.size,
    "of them cut off by a kill": seen.accepted.size - seen.answered.size,
    conversations: seen.conversations.length,
    keys: seen.keys.length,
  });
  return findings;
}
