import { createTestGateway } from "../../test/support/gateway.ts";
import { isAlive } from "../../test/support/server-process.ts";
import { framesOfTurn, holdEngine } from "../../test/support/turns.ts";
import { Findings, percentile, seededRandom } from "./findings.ts";

/** Kills and freezes the engine's process in turn, each time mid-reply and with two turns waiting. */
export async function engineFaults(faults: number, stallSeconds: number): Promise<Findings> {
  const findings = new Findings();
  const random = seededRandom(12);
  await using gateway = await createTestGateway({ engine: { stallSeconds } });
  const { client } = gateway;
  const name = await gateway.conversation({ historyWindow: 2 });
  const recoveries = { SIGKILL: [] as number[], SIGSTOP: [] as number[] };

  for (let fault = 0; fault < faults; fault++) {
    const signal = fault % 2 === 0 ? "SIGKILL" : "SIGSTOP";
    using running = await holdEngine(client);
    using waiting = await client.conversations.connect(name);
    const messages = [`first ${fault}`, `second ${fault}`];
    for (const message of messages) waiting.send(message);
    await waiting.next();
    const { pid } = (await client.status()).engine;
    if (!pid) throw new Error("The engine has no process.");
    await Bun.sleep(random() * 50);
    const struck = performance.now();
    process.kill(pid, signal);

    const end = (await framesOfTurn(running.socket)).at(-1);
    findings.require(
      end.code === "engine_failed",
      `${signal} ${fault}: the running turn ended in ${JSON.stringify(end)}`,
    );
    for (const message of messages) {
      const next = (await framesOfTurn(waiting)).at(-1);
      findings.require(next.reply === message, `${signal} ${fault}: a waiting turn ended in ${JSON.stringify(next)}`);
    }
    recoveries[signal].push(performance.now() - struck);
    findings.require(!isAlive(pid), `${signal} ${fault}: process ${pid} was left behind`);
  }

  const { restarts } = (await client.status()).engine;
  findings.require(restarts === faults, `${restarts} restarts for ${faults} faults`);
  findings.require((await client.conversations.get(name)).messageCount === 4 * faults, "the history is not whole");
  Object.assign(findings.figures, {
    faults,
    "ms from a kill until both waiting turns are answered, median": Math.round(percentile(recoveries.SIGKILL, 0.5)),
    [`the same from a freeze, with stallSeconds ${stallSeconds}`]: Math.round(percentile(recoveries.SIGSTOP, 0.5)),
  });
  return findings;
}
