import { type GatewayClient, GatewayClientError } from "../../src/client/index.ts";
import { REJOIN_MS } from "../../src/cluster/link.ts";
import { enginesOf, spawnWorker, startNats, untilReady } from "../../test/support/cluster.ts";
import { createTestGateway, until } from "../../test/support/gateway.ts";
import { historyOf } from "../../test/support/turns.ts";
import { Findings, seededRandom } from "./findings.ts";

interface Load {
  isOver: boolean;
  /** Turns that ended in an error, and were asked for again. */
  retried: number;
}

/** Gives the messages that it sent. The puppet echoes each. */
async function chat(client: GatewayClient, name: string, load: Load, findings: Findings): Promise<string[]> {
  using socket = await client.conversations.connect(name);
  const sent: string[] = [];
  while (!load.isOver) {
    const message = `${name}, turn ${sent.length}: ${"été 日本 ".repeat(12)}end`;
    sent.push(message);
    let streamed = "";
    for await (const frame of socket.turn(message)) {
      if (frame.type === "token") streamed += frame.token;
      findings.require(message.startsWith(streamed), `'${message}' was streamed as '${streamed}'`);
      if (frame.type === "done") findings.require(streamed === message, `'${message}' ended as '${streamed}'`);
      if (frame.type !== "error") continue;
      load.retried++;
      const [kept] = (await client.conversations.get(name)).pending;
      findings.require(kept?.message === message, `'${message}' was lost with: ${frame.error}`);
      await until(() =>
        client.conversations.regenerate(name).catch((error) => {
          if (!(error instanceof GatewayClientError) || (error.status ?? 0) < 500) throw error;
        }),
      );
    }
  }
  return sent;
}

/** Kills one of three workers, or every fourth time NATS, while six conversations go on. */
export async function workerKills(kills: number): Promise<Findings> {
  const findings = new Findings();
  const random = seededRandom(13);
  await using stack = new AsyncDisposableStack();
  const nats = stack.use(await startNats());
  const workers = [0, 1, 2].map(() => stack.use(spawnWorker(nats.url)));
  const gateway = stack.use(await createTestGateway({ nats: { url: nats.url }, engine: { localEngines: 0 } }));
  const { client } = gateway;
  await untilReady(client, workers.length);
  const load: Load = { isOver: false, retried: 0 };
  const names = await Promise.all(Array.from({ length: 6 }, () => gateway.conversation({ historyWindow: 2 })));
  const chats = Promise.all(names.map((name) => chat(client, name, load, findings)));

  for (let kill = 0; kill < kills; kill++) {
    await Bun.sleep(random() * 300);
    if (kill % 4 === 3) {
      await nats.kill().then(nats.start);
      // Until then a dead worker passes for one that is on its way back, and is waited for. Both cases are wanted.
      if (kill % 8 === 7) await Bun.sleep(REJOIN_MS);
      continue;
    }
    const known = new Set((await enginesOf(client)).map(({ id }) => id));
    await workers.shift()?.stop("SIGKILL");
    workers.push(stack.use(spawnWorker(nats.url)));
    await until(async () => (await enginesOf(client)).some(({ id, state }) => state === "ready" && !known.has(id)));
  }
  load.isOver = true;

  const sent = await chats;
  for (const [index, name] of names.entries()) {
    const expected = sent[index]?.flatMap((message) => [message, message]);
    findings.require(
      Bun.deepEquals(await historyOf(client, name), expected),
      `${name} has a turn lost, doubled or changed`,
    );
    findings.require((await client.conversations.get(name)).pending.length === 0, `${name} has an unanswered turn`);
  }
  const moved = gateway.logs.filter((line) => line.includes("goes on at another")).length;
  findings.require(moved > 0, "no kill caught a reply halfway");
  findings.require(sent.flat().length >= kills, "the conversations stood still for most of the time");
  Object.assign(findings.figures, {
    kills,
    turns: sent.flat().length,
    "replies that went on at another worker": moved,
    "turns that failed, were kept, and were asked for again": load.retried,
  });
  return findings;
}
