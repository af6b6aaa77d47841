import { setTimeout } from "node:timers/promises";
import { type ConversationSocket, type GatewayClient, GatewayClientError } from "../../src/client/index.ts";
import { LIMITS } from "../../src/limits.ts";
import { call, temporaryFolder, until } from "../../test/support/gateway.ts";
import { createKey, type ServerProcess, spawnServer } from "../../test/support/server-process.ts";
import { historyOf, holdEngine } from "../../test/support/turns.ts";
import { Findings, percentile, seededRandom } from "./findings.ts";
import { DeafSocket } from "./raw-socket.ts";

export interface CrowdSize {
  clients: number;
  socketsEach: number;
  requestsEach: number;
}

interface Member {
  name: string;
  key: string;
  client: GatewayClient;
  sockets: ConversationSocket[];
  /** Turns that must be in its history, in this order. */
  stored: string[];
}

/** Each sends one message, and returns the reply if it stayed for it. */
type Habit = (member: Member, message: string, turn: number) => Promise<string | undefined>;

const completion = (message: string, stream: boolean) => ({
  model: "any",
  stream,
  messages: [{ role: "user", content: message }],
});

const habits = (url: string): Habit[] => [
  async ({ client, name, stored }, message) => {
    stored.push(message);
    return (await client.conversations.send(name, message)).reply;
  },
  async ({ sockets, stored }, message, turn) => {
    stored.push(message);
    let text = "";
    await sockets[turn % sockets.length]?.ask(message, (token) => {
      text += token;
    });
    return text;
  },
  async ({ key }, message) => {
    const { body } = await call(`${url}/v1/chat/completions`, "POST", { as: key, body: completion(message, false) });
    return body.choices?.[0].message.content ?? JSON.stringify(body);
  },
  // Vanishes once its turn is accepted.
  async ({ client, name, stored }, message) => {
    stored.push(message);
    using socket = await client.conversations.connect(name, { turns: true });
    socket.send(message);
    await socket.next();
    return undefined;
  },
  // Vanishes from a stream, queued or mid-reply.
  async ({ key }, _message, turn) => {
    const options = { as: key, body: completion("/forever", true), signal: AbortSignal.timeout(1 + (turn % 40)) };
    await call(`${url}/v1/chat/completions`, "POST", options).catch(() => undefined);
    return undefined;
  },
];

async function join(server: ServerProcess, folder: string, index: number, socketsEach: number): Promise<Member> {
  const key = createKey(folder);
  const client = server.client(key);
  const name = `client ${index}`;
  await client.conversations.create({ name, systemInstruction: "Echo.", historyWindow: 2 });
  const sockets = await Promise.all(Array.from({ length: socketsEach }, () => client.conversations.connect(name)));
  return { name, key, client, sockets, stored: [] };
}

/** Draws long errors and never reads them, until the server hangs up. */
async function neverRead({ client }: Member, findings: Findings): Promise<void> {
  using deaf = await DeafSocket.open(await client.conversations.socketUrl("x".repeat(8000)));
  let frames = 0;
  while (frames++ < 5000 && (await deaf.send('{"message": "x"}'))) await client.health();
  findings.require(frames < 5000, "a socket that read nothing was never closed");
}

/** Sends far more frames at once than can wait. */
async function flood({ client, name }: Member, findings: Findings): Promise<void> {
  using socket = await client.conversations.connect(name);
  for (let frame = 0; frame < 20 * LIMITS.waitingFrames; frame++) socket.send("");
  const closed = await Promise.race([socket.closed, setTimeout(60_000, undefined, { ref: false })]);
  findings.require(closed?.code === 1013, `a flooding socket ended in ${JSON.stringify(closed)}`);
}

/** One key sends more than its share while the engine is held. */
async function overflow(greedy: Member, other: Member, findings: Findings): Promise<void> {
  using held = await holdEngine(other.client);
  await greedy.client.conversations.create({ name: "greed", stateless: true, systemInstruction: "Echo." });
  let refused = 0;
  const sent = Array.from({ length: 100 }, () =>
    greedy.client.conversations.send("greed", "x").catch((error: unknown) => {
      findings.require(error instanceof GatewayClientError && error.status === 429, `overflow got ${error}`);
      refused++;
    }),
  );
  await until(async () => refused + (await other.client.queue()).size > sent.length);
  const fair = other.client.conversations.send("greed", "fair");
  await until(async () => refused + (await other.client.queue()).size > sent.length + 1);
  held.release();
  await Promise.all([...sent, fair]);
  findings.require(refused === 36, `${refused} of one key's 100 requests were refused, with room for 64`);
}

/** Many clients with many sockets, some slow and some vanishing, while `/health` and memory are watched. */
export async function crowd({ clients, socketsEach, requestsEach }: CrowdSize): Promise<Findings> {
  const findings = new Findings();
  const random = seededRandom(13);
  using folder = temporaryFolder();
  await using server = await spawnServer({ folder: folder.path, settings: { queue: { size: 1000 } } });
  await server.ready();
  const members: Member[] = [];
  for (let index = 0; index < clients; index++) members.push(await join(server, folder.path, index, socketsEach));
  const [first, second] = members;
  if (!first || !second) throw new Error("A crowd takes two clients or more.");
  using slow = await DeafSocket.open(await first.client.conversations.socketUrl("slow reader"));
  await first.client.conversations.create({ name: "slow reader", maxTokens: 200 });
  await slow.send('{"message": "/forever"}', 5);

  const [healthMs, megabytes]: [number[], number[]] = [[], []];
  let busy = true;
  const watching = (async () => {
    for (let probe = 0; busy; probe++) {
      const started = performance.now();
      findings.require((await first.client.health()).ok, "/health was not ready");
      healthMs.push(performance.now() - started);
      const memory = probe % 20 === 0 && (await first.client.status()).memory;
      if (memory) megabytes.push((memory.serverBytes + (memory.engineBytes ?? 0)) / 2 ** 20);
      await Bun.sleep(20);
    }
  })();
  const ways = habits(server.url);
  async function behave(member: Member, index: number): Promise<void> {
    for (let turn = 0; turn < requestsEach; turn++) {
      const message = `${index}.${turn}`;
      const reply = await ways[Math.floor(random() * ways.length)]?.(member, message, turn).catch(String);
      findings.require(reply === undefined || reply === message, `'${message}' was answered with '${reply}'`);
    }
  }
  await Promise.all([neverRead(first, findings), flood(second, findings), ...members.map(behave)]);
  await until(async () => (await first.client.queue()).size === 0);
  busy = false;
  await watching;

  for (const { client, name, stored } of members) {
    const expected = stored.flatMap((message) => [message, message]);
    findings.require(Bun.deepEquals(await historyOf(client, name), expected), `the history of ${name} is wrong`);
  }
  await overflow(first, second, findings);
  for (const socket of members.flatMap(({ sockets }) => sockets)) socket.close();

  const quarter = (index: number): number =>
    percentile(megabytes.slice((index * megabytes.length) / 4, ((index + 1) * megabytes.length) / 4), 0.5);
  Object.assign(findings.figures, { sockets: clients * socketsEach, requests: clients * requestsEach });
  findings.measure("/health, ms at the 99th percentile", percentile(healthMs, 0.99), 50);
  findings.figures["MB of both processes, by quarter"] = [0, 1, 2, 3]
    .map((index) => quarter(index).toFixed(0))
    .join(", ");
  findings.measure("MB in the last quarter", quarter(3), 1.1 * quarter(1));
  return findings;
}
