// How long the gateway keeps a client waiting after a cancel, and after a start.
import { chat, median, settle } from "../measure.ts";
import { amount, type Row, under } from "../row.ts";
import { handbook, system, user } from "../texts.ts";

/** Spread out, so that the cancels fall at different points of a prefill chunk. */
const CANCEL_AFTER_MS = [50, 300, 700, 1_150, 1_600, 2_300, 3_100];
const STARTS = 7;

export const cancel: Row = {
  title: "Cancelling a 3,000-token prefill",
  async run({ gateways }) {
    await using gateway = await gateways.start();
    const waits: number[] = [];
    for (const delay of CANCEL_AFTER_MS) {
      await settle();
      const signal = AbortSignal.timeout(delay);
      const long = chat(gateway, [system(handbook(delay, 144)), user("Name a colour.")], 4, signal);
      if (await long.catch((error) => (signal.aborted ? undefined : Promise.reject(error)))) continue;
      waits.push((await chat(gateway, [user("Name a fruit.")], 4)).firstMs);
    }
    if (waits.length === 0) throw new Error("Every prefill ended before it could be cancelled.");
    return {
      figures: [`From the cancel to the next request's first token: ${amount(median(waits), "ms")}`],
      checks: [under("The longest", Math.max(...waits), 1_000, "ms")],
    };
  },
};

export const start: Row = {
  title: "Start to first reply, weight cache present",
  async run({ gateways }) {
    const times: number[] = [];
    while (times.length < STARTS) {
      await using gateway = await gateways.start();
      times.push(gateway.startMs);
    }
    return {
      figures: [`From ${amount(Math.min(...times), "ms")} to ${amount(Math.max(...times), "ms")}`],
      checks: [under("The median", median(times), 1_500, "ms")],
    };
  },
};
