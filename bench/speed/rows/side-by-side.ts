// The work that any OpenAI-style server can do.
import { chat, type Message, median, type Server, settle } from "../measure.ts";
import { PEER_NAMES, type PeerName } from "../peers/index.ts";
import { amount, atLeast, type Bench, type Outcome, type Row } from "../row.ts";
import { doorQuestion, handbook, STORIES, system, user } from "../texts.ts";

/** Gives its samples. No other round has a salt within 10 of this one. */
type Work = (server: Server, salt: number) => Promise<number[]>;

interface Contest {
  title: string;
  unit: "tokens/s" | "ms";
  work: Work;
  /** How many times better than each peer the gateway is to be. */
  targets: Partial<Record<PeerName, number>>;
}

/** The servers take turns, so that a machine whose speed drifts favours none of them. */
const ROUNDS = 3;

async function compare({ unit, work, targets }: Contest, { gateways, peers }: Bench): Promise<Outcome> {
  await using running = new AsyncDisposableStack();
  const ours = { name: "Gateway", server: running.use<Server>(await gateways.start()), samples: [] as number[] };
  const others: (typeof ours & { name: PeerName })[] = [];
  for (const name of PEER_NAMES)
    if (peers) others.push({ name, server: running.use(await peers[name]()), samples: [] });

  for (let round = 0; round < ROUNDS; round++) {
    for (const { server, samples } of [ours, ...others]) {
      await settle();
      samples.push(...(await work(server, round * 10)));
    }
  }
  return {
    figures: [ours, ...others].map(({ name, samples }) => `${name}: ${amount(median(samples), unit)}`),
    checks: others.flatMap(({ name, samples }) => {
      const least = targets[name];
      const ratio = median(ours.samples) / median(samples);
      const target = least === 1 ? `Ahead of ${name}` : `${least}× ${name}`;
      return least === undefined ? [] : atLeast(target, unit === "ms" ? 1 / ratio : ratio, least);
    }),
  };
}

function contest(definition: Contest): Row {
  return { title: definition.title, run: (bench) => compare(definition, bench) };
}

export const decode: Row = contest({
  title: "Decoding after a short prompt",
  unit: "tokens/s",
  targets: { "litert-lm serve, tuned": 2.5, "llama.cpp": 1 },
  async work(server) {
    const rates: number[] = [];
    for (const story of STORIES) rates.push((await chat(server, story, 96)).tokensPerSecond);
    return rates;
  },
});

export const unseenPrompts: Work = async (server, salt) => {
  const times: number[] = [];
  for (const offset of [1, 2, 3]) {
    times.push((await chat(server, [system(handbook(salt + offset)), user("Name a colour.")], 4)).firstMs);
  }
  return times;
};

export const cold: Row = contest({
  title: "First token of an unseen 1,000-token prompt",
  unit: "ms",
  targets: { "litert-lm serve": 1.5, "litert-lm serve, tuned": 1.5, "llama.cpp": 1 },
  work: unseenPrompts,
});

export const shared: Row = contest({
  title: "First token under a 1,000-token system prompt already seen",
  unit: "ms",
  targets: { "litert-lm serve": 10, "litert-lm serve, tuned": 10 },
  async work(server, salt) {
    const times: number[] = [];
    for (const office of [1, 2, 3, 4, 5]) {
      times.push((await chat(server, [system(handbook(salt + 4)), doorQuestion(office)], 8)).firstMs);
    }
    return times.slice(2);
  },
});

export const alternating: Row = contest({
  title: "First token when two such chats take turns",
  unit: "ms",
  targets: { "litert-lm serve": 10, "litert-lm serve, tuned": 10 },
  async work(server, salt) {
    const chats = [5, 6].map((offset): Message[] => [system(handbook(salt + offset))]);
    const times: number[] = [];
    for (const office of [1, 2, 3]) {
      for (const history of chats) {
        history.push(doorQuestion(office));
        const { text, firstMs } = await chat(server, history, 24);
        history.push({ role: "assistant", content: text });
        if (office > 1) times.push(firstMs);
      }
    }
    return times;
  },
});
