// A real NATS server on loopback, and workers as processes of their own.
import { join } from "node:path";
import type { GatewayClient } from "../../src/client/index.ts";
import { selfCommand } from "../../src/program.ts";
import { temporaryFolder, until } from "./gateway.ts";
import { freePort } from "./server-process.ts";

/** Debian puts it where an ordinary user's PATH does not look. */
export const NATS_SERVER = Bun.which("nats-server", { PATH: `${process.env.PATH}:/usr/sbin` });

/** `config` is more of the server's own configuration file. */
export async function startNats(config = "") {
  const folder = temporaryFolder();
  const port = freePort();
  const path = join(folder.path, "nats.conf");
  await Bun.write(path, `listen: 127.0.0.1:${port}\n${config}`);
  let server: Bun.Subprocess;
  const start = async () => {
    server = Bun.spawn([NATS_SERVER!, "-c", path], { stdio: ["ignore", "ignore", "ignore"] });
    const connect = () => Bun.connect({ hostname: "127.0.0.1", port, socket: { data() {} } }).catch(() => undefined);
    (await until(connect)).end();
  };
  const kill = async () => {
    server.kill("SIGKILL");
    await server.exited;
  };
  await start();
  return {
    port,
    url: `nats://127.0.0.1:${port}`,
    pid: () => server.pid,
    start,
    kill,
    async [Symbol.asyncDispose]() {
      await kill();
      folder[Symbol.dispose]();
    },
  };
}

/** On the puppet, unless `args` name a model. Without a `dataDir` it gets one of its own. */
export function spawnWorker(url: string, args: string[] = [], dataDir?: string) {
  const folder = temporaryFolder();
  const flags = ["--nats", url, "--data-dir", dataDir ?? folder.path, "--model", "puppet", "--threads", "1", ...args];
  const child = Bun.spawn(selfCommand(["worker", ...flags]), {
    cwd: folder.path,
    env: { ...process.env, XDG_CONFIG_HOME: folder.path },
    stdio: ["ignore", "ignore", "pipe"],
  });
  const stderr = new Response(child.stderr).text();
  const stop = async (signal: NodeJS.Signals = "SIGKILL") => {
    child.kill(signal);
    return child.exited;
  };
  return {
    pid: child.pid,
    dataDir: dataDir ?? folder.path,
    stop,
    ended: async () => ({ code: await child.exited, stderr: await stderr }),
    async [Symbol.asyncDispose]() {
      await stop();
      folder[Symbol.dispose]();
    },
  };
}

export const enginesOf = async (client: GatewayClient) => (await client.status()).engines;

export const untilReady = (client: GatewayClient, count: number) =>
  until(async () => (await enginesOf(client)).filter(({ state }) => state === "ready").length === count);
