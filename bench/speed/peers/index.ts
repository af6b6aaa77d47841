import { copyFile, mkdir } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { freePort } from "../../../test/support/server-process.ts";
import { firstReply, MODEL_NAME, type Server } from "../measure.ts";
import { installPeers } from "./install.ts";

export const PEER_NAMES = ["litert-lm serve", "litert-lm serve, tuned", "llama.cpp", "llama-server", "Ollama"] as const;
export type PeerName = (typeof PEER_NAMES)[number];
export type Peers = [PeerName, () => Promise<Server>][];

interface Launch {
  command: string[];
  env?: Record<string, string>;
  /** Run until it succeeds, before the first request. */
  prepare?: string[];
}

const CONTEXT_TOKENS = 4096;
const PREPARE_TRIES = 30;

function childrenOf(pid: number): number[] {
  const listed = Bun.spawnSync(["pgrep", "-P", String(pid)]).stdout.toString();
  return listed.split("\n").filter(Boolean).map(Number);
}

async function serve(launch: (port: string) => Launch, untilReady = firstReply): Promise<Server> {
  const port = String(freePort());
  const { command, env, prepare } = launch(port);
  const spawn = (words: string[]): Bun.Subprocess =>
    Bun.spawn(words, { env: { ...process.env, ...env }, stdio: ["ignore", "ignore", "ignore"] });
  const child = spawn(command);
  const pids = (): number[] => [child.pid, ...childrenOf(child.pid)];
  const server: Server = {
    url: `http://127.0.0.1:${port}`,
    key: "none",
    pids: async () => pids(),
    async [Symbol.asyncDispose]() {
      if (child.exitCode === null) for (const pid of pids()) process.kill(pid, "SIGKILL");
      await child.exited;
    },
  };
  await using starting = new AsyncDisposableStack();
  starting.use(server);
  for (let tries = 1; prepare && (await spawn(prepare).exited) !== 0; tries++) {
    if (tries === PREPARE_TRIES) throw new Error(`\`${prepare.join(" ")}\` keeps failing.`);
    await Bun.sleep(500);
  }
  await untilReady(server, child.exited);
  starting.move();
  return server;
}

/** Installs the peers, and gives the way to start each. Their working files go in `folder`. */
export async function preparePeers(
  names: readonly PeerName[],
  files: { model: string; gguf: string | undefined; folder: string },
): Promise<Peers> {
  if (names.length === 0) return [];
  const { litertLm, llamaFolder, llamaServer, ollama, smolGguf } = await installPeers();
  const { model, gguf = smolGguf, folder } = files;
  const threads = availableParallelism();
  // What `litert-lm import` does.
  await mkdir(join(folder, "models", MODEL_NAME), { recursive: true });
  if (names.some((name) => name.startsWith("litert-lm")))
    await copyFile(model, join(folder, "models", MODEL_NAME, "model.litertlm"));
  const [tuning, modelfile] = [join(folder, "tuned.json"), join(folder, "Modelfile")];
  await Bun.write(tuning, JSON.stringify({ default: { cpu_thread_count: threads, max_num_tokens: CONTEXT_TOKENS } }));
  await Bun.write(modelfile, `FROM ${gguf}\n`);
  const env = { LITERT_LM_DIR: folder };
  const llama = [join(import.meta.dir, "llama-server.ts"), llamaFolder, gguf, `${threads}`, `${CONTEXT_TOKENS}`];
  const launches: Record<PeerName, (port: string) => Launch> = {
    "litert-lm serve": (port) => ({ command: [litertLm, "serve", "--port", port], env }),
    "litert-lm serve, tuned": (port) => ({ command: [litertLm, "serve", "--config", tuning, "--port", port], env }),
    "llama.cpp": (port) => ({ command: [process.execPath, ...llama, port] }),
    "llama-server": (port) => ({ command: [llamaServer, "--model", gguf, "--port", port] }),
    Ollama: (port) => ({
      command: [ollama, "serve"],
      // It would otherwise unload the model while the others have their turns.
      env: { HOME: folder, OLLAMA_HOST: `127.0.0.1:${port}`, OLLAMA_KEEP_ALIVE: "-1", OLLAMA_NO_CLOUD: "1" },
      prepare: [ollama, "create", MODEL_NAME, "--file", modelfile],
    }),
  };
  return names.map((name) => [name, () => serve(launches[name])]);
}

export async function startEmbeddingPeer(gguf: string): Promise<Server> {
  const { llamaServer } = await installPeers();
  const command = [llamaServer, "--model", gguf, "--embeddings"];
  return serve(
    (port) => ({ command: [...command, "--port", port] }),
    async ({ url }) => {
      for (let tries = 1; !(await fetch(`${url}/health`).catch(() => undefined))?.ok; tries++) {
        if (tries === PREPARE_TRIES) throw new Error("llama-server does not start.");
        await Bun.sleep(500);
      }
    },
  );
}
