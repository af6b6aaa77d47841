import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { findServer } from "../../src/cli/server/record.ts";
import { assetPath } from "../../src/program.ts";
import { call, temporaryFolder, until } from "../support/gateway.ts";
import { isAlive } from "../support/server-process.ts";

/** As a person would run it from a checkout: plain Bun, with none of our flags. */
const PROGRAM = [process.execPath, assetPath("src/main.ts")];

interface RunOptions {
  env?: Record<string, string | undefined>;
  stdin?: string | Uint8Array;
}

/** Collects what a stream has given so far. */
function collect(stream: ReadableStream<Uint8Array>) {
  const output = { text: "", ended: Promise.resolve() };
  output.ended = (async () => {
    for await (const text of stream.pipeThrough(new TextDecoderStream())) output.text += text;
  })();
  return output;
}

/** A home, a working directory and a data folder of its own. Whatever was started in it ends with it. */
export function sandbox(baseEnv: Record<string, string> = {}) {
  const folder = temporaryFolder();
  const at = (...parts: string[]) => join(folder.path, ...parts);
  const [cwd, dataDir] = [at("work"), at("data")];
  mkdirSync(cwd);
  const children: Bun.Subprocess[] = [];
  const envWith = (env: RunOptions["env"]) => ({
    PATH: process.env.PATH,
    HOME: at("home"),
    TERM: "xterm",
    GATEWAY_NATIVE_DIR: process.env.GATEWAY_NATIVE_DIR,
    GATEWAY_DATA_DIR: dataDir,
    GATEWAY_PORT: "0",
    GATEWAY_BACKEND: "cpu",
    // Never the real hub. No request gets as far as this host, since the value is refused.
    HF_ENDPOINT: "unset",
    ...baseEnv,
    ...env,
  });

  function spawn(args: string[], { env, stdin }: RunOptions = {}) {
    const input = stdin === undefined ? "ignore" : Buffer.from(stdin);
    const child = Bun.spawn([...PROGRAM, ...args], { cwd, env: envWith(env), stdio: [input, "pipe", "pipe"] });
    children.push(child);
    const [out, err] = [collect(child.stdout), collect(child.stderr)];
    const result = Promise.all([child.exited, out.ended, err.ended]).then(([code]) => ({
      code,
      out: out.text,
      err: err.text,
    }));
    return { child, out, err, result };
  }
  const run = (args: string[], options?: RunOptions) => spawn(args, options).result;

  return {
    at,
    dataDir,
    spawn,
    run,
    async json(args: string[], options?: RunOptions) {
      const { out, err } = await run([...args, "--json"], options);
      if (out === "") throw new Error(`No output from ${args.join(" ")}: ${err}`);
      return JSON.parse(out);
    },
    /** Runs it on a pseudo-terminal. `see` waits for text after the last that was seen. */
    onTerminal(args: string[], { env, columns = 120 }: RunOptions & { columns?: number } = {}) {
      let [screen, seen] = ["", 0];
      const decoder = new TextDecoder();
      const data = (_terminal: unknown, bytes: Uint8Array) => {
        screen += decoder.decode(bytes, { stream: true });
      };
      const child = Bun.spawn([...PROGRAM, ...args], {
        cwd,
        env: envWith(env),
        terminal: { cols: columns, rows: 40, data },
      });
      children.push(child);
      return {
        child,
        screen: () => screen,
        type: (keys: string) => child.terminal!.write(keys),
        async see(text: string) {
          await until(() => screen.includes(text, seen)).catch(() => {
            throw new Error(`Never saw ${JSON.stringify(text)} in:\n${screen}`);
          });
          seen = screen.indexOf(text, seen) + text.length;
        },
      };
    },
    async [Symbol.asyncDispose]() {
      for (const child of children) child.kill("SIGKILL");
      await Promise.all(children.map(({ exited }) => exited));
      for (const child of children) child.terminal?.close();
      const server = findServer(dataDir);
      if (server) await kill(server.pid);
      folder[Symbol.dispose]();
    },
  };
}

export async function kill(pid: number) {
  process.kill(pid, "SIGKILL");
  await until(() => !isAlive(pid));
}

export const logIn = (url: string, password: string) =>
  call(`${url}/api/auth/login`, "POST", { body: { username: "admin", password } });
