// The work that any OpenAI-style server can do.
import { chat, type Message, median, type Server, settle } from "../measure.ts";
import type { PeerName } from "../peers/index.ts";
import { amount, atLeast, type Bench, type Outcome, type Row } from "../row.ts";
import { doorQuestion, handbook, STORIES, system, user } from "../texts.ts";

export interface Contest {
  title: string;
  unit: "tokens/s" | "ms";
  /** Gives its samples. No other round has a salt within 10 of this one. */
  work(server: Server, salt: number): Promise<number[]>;
}

/** How many times better than a peer, or than the fastest of them, the gateway is to be. */
export type Targets = Partial<Record<PeerName | "the fastest peer", number>>;

/** The servers take turns, so that a machine whose speed drifts favours none of them. */
const ROUNDS = 3;

export async function compare(
  { unit, work }: Contest,
  targets: Targets,
  { gateways, peers }: Bench,
): Promise<Outcome & { ours: number }> {
  await using running = new AsyncDisposableStack();
  const entrants = [];
  for (const [name, start] of [["Gateway", () => gateways.start()] as const, ...peers]) {
    entrants.push({ name, server: running.use<Server>(await start()), samples: [] as number[] });
  }
  for (let round = 0; round < ROUNDS; round++) {
    for (const { server, samples } of entrants) {
      await settle();
      samples.push(...(await work(server, round * 10)));
    }
  }
  const ours = median(entrants[0]?.samples ?? []);
  const leadOver = (samples: number[]): number => (unit === "ms" ? median(samples) / ours : ours / median(samples));
  const leads = new Map<string, number>(entrants.slice(1).map(({ name, samples }) => [name, leadOver(samples)]));
  if (leads.size > 0) leads.set("the fastest peer", Math.min(...leads.values()));
  return {
    ours,
    figures: entrants.map(({ name, samples }) => `${name}: ${amount(median(samples), unit)}`),
    checks: Object.entries(targets).flatMap(([name, least]) => {
      const lead = leads.get(name);
      return lead === undefined ? [] : atLeast(least === 1 ? `Ahead of ${name}` : `${least}× ${name}`, lead, least);
    }),
  };
}

export function rowOf(contest: Contest, targets: Targets): Row {
  return { title: contest.title, run: (bench) => compare(contest, targets, bench) };
}

export function decoding(thousands: number, replyTokens: number): Contest {
  const books = Array.from({ length: thousands }, (_, index) => handbook(107 + index)).join(" ");
  return {
    title: `Decoding after ${thousands ? `${thousands},000 tokens` : "a short prompt"}`,
    unit: "tokens/s",
    async work(server) {
      const rates: number[] = [];
      for (const story of STORIES) {
        rates.push((await chat(server, [...(books ? [system(books)] : []), ...story], replyTokens)).tokensPerSecond);
      }
      return rates;
    },
  };
}

export function unseen(prompts: number): Contest {
  return {
    title: "First token of an unseen 1,000-token prompt",
    unit: "ms",
    async work(server, salt) {
      const times: number[] = [];
      for (let offset = 1; offset <= prompts; offset++) {
        times.push((await chat(server, [system(handbook(salt + offset)), user("Name a colour.")], 4)).firstMs);
      }
      return times;
    },
  };
}

export const seen: Contest = {
  title: "First token under a 1,000-token system prompt already seen",
  unit: "ms",
  async work(server, salt) {
    const times: number[] = [];
    for (const office of [1, 2, 3, 4, 5]) {
      times.push((await chat(server, [system(handbook(4)), doorQuestion(salt + office)], 8)).firstMs);
    }
    return times.slice(2);
  },
};

export const alternating: Contest = {
  title: "First token when two such chats take turns",
  unit: "ms",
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
};
