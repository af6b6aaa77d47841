import { createTestGateway, until } from "../../test/support/gateway.ts";
import { holdEngine } from "../../test/support/turns.ts";
import { Findings } from "./findings.ts";

/** A child that is silent for 15 seconds is taken for dead, so it is thawed for a heartbeat after each of these. */
const SPELL_SECONDS = 5;
const THAW_MS = 150;

/** Holds a request of each kind behind a frozen reply, so that nothing is sent to it for longer than a connection may idle. */
export async function longWait(seconds: number): Promise<Findings> {
  const findings = new Findings();
  await using gateway = await createTestGateway({ engine: { stallSeconds: 10 * seconds } });
  const { client } = gateway;
  const name = await gateway.conversation();
  using waiting = await client.conversations.connect(name);
  using silent = await client.conversations.connect(name);
  const post = async (path: string, body: object): Promise<string> => (await gateway.call("POST", path, { body })).text;
  const messages = [{ role: "user", content: "/say worth it" }];
  const { pid } = (await client.status()).engine;
  if (!pid) throw new Error("The engine has no process.");

  using hold = await holdEngine(client);
  process.kill(pid, "SIGSTOP");
  const requests: Record<string, Promise<string>> = {
    "a message": post(`/api/conversations/${name}/messages`, { message: "/say worth it" }),
    "a socket's turn": waiting.ask("/say worth it").then(({ reply }) => reply),
    "a completion": post("/v1/chat/completions", { messages }),
    "a streamed completion": post("/v1/chat/completions", { messages, stream: true }).then((events) =>
      [...events.matchAll(/"content":"(.*?)"/g)].map(([, piece]) => piece).join(""),
    ),
  };
  const outcomes = Object.entries(requests).map(async ([kind, reply]) => [kind, await reply.catch(String)] as const);
  await until(async () => (await client.queue()).size === outcomes.length + 1);
  for (let waited = 0; waited < seconds; waited += SPELL_SECONDS) {
    process.kill(pid, "SIGSTOP");
    await Bun.sleep(SPELL_SECONDS * 1000);
    process.kill(pid, "SIGCONT");
    await Bun.sleep(THAW_MS);
  }
  findings.require((await client.queue()).size === outcomes.length + 1, "a request did not wait to the end");
  hold.release();

  for (const [kind, reply] of await Promise.all(outcomes)) {
    findings.require(reply.includes("worth it"), `${kind} ended in ${reply}`);
  }
  const late = await silent.ask("late").then(({ reply }) => reply, String);
  findings.require(late === "late", `a silent socket ended in ${late}`);
  findings.figures["seconds waited"] = seconds;
  return findings;
}
