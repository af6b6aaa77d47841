import { copyFile, mkdir } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { freePort } from "../../../test/support/server-process.ts";
import { firstReply, MODEL_NAME, type Server } from "../measure.ts";
import { installPeers } from "./install.ts";

export const PEER_NAMES = ["litert-lm serve", "litert-lm serve, tuned", "llama.cpp"] as const;
export type PeerName = (typeof PEER_NAMES)[number];
export type Peers = Record<PeerName, () => Promise<Server>>;

const CONTEXT_TOKENS = 4096;

async function serve(command: string[], env: Record<string, string> = {}): Promise<Server> {
  const port = String(freePort());
  const child = Bun.spawn([...command, port], {
    env: { ...process.env, ...env },
    stdio: ["ignore", "ignore", "ignore"],
  });
  const server: Server = {
    url: `http://127.0.0.1:${port}`,
    key: "none",
    pids: async () => [child.pid],
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await child.exited;
    },
  };
  await using starting = new AsyncDisposableStack();
  await firstReply(starting.use(server), child.exited);
  starting.move();
  return server;
}

/** Installs the peers, and gives the way to start each. Their working files go in `folder`. */
export async function preparePeers(model: string, folder: string): Promise<Peers> {
  const { litertLm, llamaFolder, gguf } = await installPeers();
  const threads = availableParallelism();
  // What `litert-lm import` does.
  await mkdir(join(folder, "models", MODEL_NAME), { recursive: true });
  await copyFile(model, join(folder, "models", MODEL_NAME, "model.litertlm"));
  const tuning = join(folder, "tuned.json");
  await Bun.write(tuning, JSON.stringify({ default: { cpu_thread_count: threads, max_num_tokens: CONTEXT_TOKENS } }));
  const home = { LITERT_LM_DIR: folder };
  const llama = [join(import.meta.dir, "llama-server.ts"), llamaFolder, gguf, `${threads}`, `${CONTEXT_TOKENS}`];
  return {
    "litert-lm serve": () => serve([litertLm, "serve", "--port"], home),
    "litert-lm serve, tuned": () => serve([litertLm, "serve", "--config", tuning, "--port"], home),
    "llama.cpp": () => serve([process.execPath, ...llama]),
  };
}
