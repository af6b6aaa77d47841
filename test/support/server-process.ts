import { join } from "node:path";
import { ApiKeys } from "../../src/auth/api-keys.ts";
import { GatewayClient } from "../../src/client/index.ts";
import { selfCommand } from "../../src/program.ts";
import { openStore } from "../../src/store/index.ts";
import { PASSWORD, until } from "./gateway.ts";

export interface ServerOptions {
  /** Holds the data, the documents and the settings. A second server on it finds what the first one left. */
  folder: string;
  /** The content of `gateway.yaml`. */
  settings?: Record<string, unknown>;
  args?: string[];
  port?: number;
}

export function freePort(): number {
  using listener = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  return listener.port;
}

export const dataDirOf = (folder: string): string => join(folder, "data");

export function createKey(folder: string, name = "test"): string {
  using store = openStore(dataDirOf(folder));
  return new ApiKeys(store).create({ name }).key;
}

export function isAlive(pid: number): boolean {
  const state = Bun.spawnSync(["ps", "-o", "stat=", "-p", String(pid)]).stdout.toString();
  return state.trim() !== "" && !state.includes("Z");
}

/** `serve` in a process of its own, which can be killed or measured. It may not be listening yet. */
export async function spawnServer({ folder, settings = {}, args = [], port = freePort() }: ServerOptions) {
  const config = join(folder, "settings.yaml");
  await Bun.write(config, JSON.stringify({ docsDir: join(folder, "documents"), ...settings }));
  const flags = ["--port", String(port), "--data-dir", dataDirOf(folder), "--config", config, ...args];
  const logFile = Bun.file(join(folder, "server.log"));
  await logFile.write("");
  const child = Bun.spawn(selfCommand(["serve", ...flags]), {
    cwd: folder,
    env: { ...process.env, AUTH_PASSWORD: PASSWORD },
    stdin: "ignore",
    stdout: "ignore",
    stderr: logFile,
  });
  const url = `http://127.0.0.1:${port}`;
  const log = (): Promise<string> => Bun.file(join(folder, "server.log")).text();
  const stop = async (signal: NodeJS.Signals = "SIGTERM"): Promise<number> => {
    child.kill(signal);
    return child.exited;
  };
  return {
    url,
    port,
    pid: child.pid,
    exited: child.exited,
    log,
    stop,
    client: (credential: string) => new GatewayClient({ url, credential }),
    async ready(): Promise<void> {
      await until(async () => {
        if (child.exitCode !== null) throw new Error(`The server ended:\n${await log()}`);
        return (await fetch(`${url}/health`).catch(() => undefined))?.ok;
      });
    },
    [Symbol.asyncDispose]: async () => void (await stop()),
  };
}

export type ServerProcess = Awaited<ReturnType<typeof spawnServer>>;
