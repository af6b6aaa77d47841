// Several engines, over a real nats-server on loopback.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { assetPath, ISOLATED_BUN } from "../../../src/program.ts";
import { spawnWorker, startNats, untilReady } from "../../../test/support/cluster.ts";
import { until } from "../../../test/support/gateway.ts";
import { createKey, dataDirOf, spawnServer } from "../../../test/support/server-process.ts";
import { chat, median, settle, type Timing } from "../measure.ts";
import { amount, atLeast, type Bench, type Row, under } from "../row.ts";
import { handbook, STORIES, user } from "../texts.ts";

/** A gateway without engines of its own, and its NATS. Workers share the data folder whose checks are done. */
async function startCluster({ folder, model, gateways }: Bench, lendsModel = true) {
  if (lendsModel) await (await gateways.start())[Symbol.asyncDispose]();
  await using starting = new AsyncDisposableStack();
  const own = join(folder, crypto.randomUUID());
  const nats = starting.use(await startNats());
  const key = createKey(own);
  const settings = { nats: { url: nats.url }, engine: { localEngines: 0 }, queue: { perKey: 256 } };
  const server = starting.use(await spawnServer({ folder: own, settings }));
  const client = server.client(key);
  await until(() => client.status().catch(() => false));
  const running = starting.move();
  let workers = 0;
  return {
    ...{ nats, key, client, url: server.url, pid: server.pid },
    async addWorker(threads: number): Promise<Pick<ReturnType<typeof spawnWorker>, "stop">> {
      const worker = running.use(
        spawnWorker(nats.url, ["--model", model, "--threads", `${threads}`], dataDirOf(folder)),
      );
      await untilReady(client, ++workers);
      return { stop: (signal) => worker.stop(signal).finally(() => untilReady(client, --workers)) };
    },
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}

export const scaling: Row = {
  title: "Two workers of one thread each, against one",
  async run(bench) {
    await using cluster = await startCluster(bench);
    const rateOf = async (): Promise<number> => {
      const start = performance.now();
      const replies = await Promise.all([...STORIES, ...STORIES].map((story) => chat(cluster, story, 96)));
      return (replies.reduce((sum, { pieces }) => sum + pieces, 0) * 1000) / (performance.now() - start);
    };
    await cluster.addWorker(1);
    const rates: [number[], number[]] = [[], []];
    for (let round = 0; round < 3; round++) {
      rates[0].push(await rateOf());
      const second = await cluster.addWorker(1);
      rates[1].push(await rateOf());
      await second.stop("SIGTERM");
    }
    const [one, two] = [median(rates[0]), median(rates[1])];
    const figures = [`One: ${amount(one, "tokens/s")}`, `two: ${amount(two, "tokens/s")}`];
    return { figures, checks: [atLeast("1.7× one", two / one, 1.7)] };
  },
};

export const remote: Row = {
  title: "A worker, against a local engine",
  async run(bench) {
    await using cluster = await startCluster(bench);
    await using local = await bench.gateways.start();
    await cluster.addWorker((await local.client.status()).backend.threads ?? 1);
    const pairs: Record<"here" | "there", Timing>[] = [];
    for (let pair = 0; pair < 31; pair++) {
      const time = (server: typeof cluster | typeof local): Promise<Timing> =>
        settle().then(() => chat(server, STORIES[pair % STORIES.length] ?? [], 64));
      pairs.push(
        pair % 2
          ? { here: await time(local), there: await time(cluster) }
          : { there: await time(cluster), here: await time(local) },
      );
    }
    const describe = (side: "here" | "there"): string =>
      `${amount(median(pairs.map((pair) => pair[side].tokensPerSecond)), "tokens/s")}, first after ${amount(median(pairs.map((pair) => pair[side].firstMs)), "ms")}`;
    const slowing = median(pairs.map(({ here, there }) => 100 * (1 - there.tokensPerSecond / here.tokensPerSecond)));
    const delay = median(pairs.map(({ here, there }) => there.firstMs - here.firstMs));
    return {
      figures: [`Local: ${describe("here")}`, `worker: ${describe("there")}`],
      checks: [under("Cost to decoding", slowing, 5, "%"), under("Cost to the first token", delay, 20, "ms")],
    };
  },
};

export const affinity: Row = {
  title: "20 conversations at once, over two workers",
  async run(bench) {
    await using cluster = await startCluster(bench);
    for (const _ of [1, 2]) await cluster.addWorker(1);
    const { conversations } = cluster.client;
    const talk = async (salt: number): Promise<boolean[]> => {
      const { name } = await conversations.create({
        name: `${salt}`,
        maxTokens: 8 + (salt % 5) * 4,
        historyWindow: 20,
      });
      const found: boolean[] = [];
      let before = (await conversations.send(name, handbook(salt, 4))).usage;
      for (let turn = 0; turn < 5; turn++) {
        const { usage } = await conversations.send(name, `And rule ${turn}?`);
        found.push(usage.cachedTokens >= before.promptTokens - 1);
        before = usage;
      }
      return found;
    };
    const found = (await Promise.all(Array.from({ length: 20 }, (_, salt) => talk(salt)))).flat();
    const share = (100 * found.filter(Boolean).length) / found.length;
    const check = { target: "At least 90%", figure: amount(share, "%"), met: share >= 90 };
    return {
      figures: [`Of ${found.length} later turns, ${amount(share, "%")} found the whole turn before`],
      checks: [check],
    };
  },
};

export const fair: Row = {
  title: "A short request behind another key's endless reply, in fair order",
  async run({ gateways, folder }) {
    await using gateway = await gateways.start({}, { queue: { order: "fair" } });
    const other = { url: gateway.url, key: createKey(folder, "other") };
    const leaving = new AbortController();
    const endless = (async () => {
      while (!leaving.signal.aborted) await chat(gateway, [user("Count from 1 to 5000.")], 4_000, leaving.signal);
    })().catch(() => {});
    const waits: number[] = [];
    for (let round = 0; round < 11; round++) {
      await Bun.sleep(300 * (round + 1));
      waits.push((await chat(other, [user(`What is ${round} and ${round}?`)], 8)).firstMs);
    }
    leaving.abort();
    await endless;
    return {
      figures: [`First token: ${amount(median(waits), "ms")}`],
      checks: [under("The longest", Math.max(...waits), 1_000, "ms")],
    };
  },
};

/** In Linux's ticks of 10 ms. */
function cpuMsOf(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]?.split(" ") ?? [];
  return 10 * (Number(fields[11]) + Number(fields[12]));
}

export const crowd: Row = {
  title: "100 stand-in workers, each streaming at a set pace to a client of its own",
  async run(bench) {
    const figures: string[] = [];
    for (const pace of [20, 100, 500, 2_000]) {
      await using cluster = await startCluster(bench, false);
      const script = assetPath("bench/speed/stand-ins.ts");
      await using workers = Bun.spawn([...ISOLATED_BUN, script, cluster.nats.url, "100", `${pace}`]);
      await untilReady(cluster.client, 100);
      const pids = [cluster.pid, cluster.nats.pid(), workers.pid, process.pid];
      const [start, before] = [performance.now(), pids.map(cpuMsOf)];
      const replies = await Promise.all(Array.from({ length: 100 }, () => chat(cluster, [user("Go")], pace * 5)));
      const ms = performance.now() - start;
      const tokens = replies.reduce((sum, { text }) => sum + text.length / " word".length, 0);
      const [gateway, nats, standIns, clients] = pids.map((pid, index) =>
        amount((100 * (cpuMsOf(pid) - (before[index] ?? 0))) / ms, "%"),
      );
      const cores = `of a core, gateway ${gateway}, NATS ${nats}, stand-ins ${standIns}, clients ${clients}`;
      figures.push(`At ${pace} each: ${amount((tokens * 1000) / ms, "tokens/s")}; ${cores}`);
    }
    return { figures, checks: [] };
  },
};
