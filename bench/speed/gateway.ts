import type { GatewayClient } from "../../src/client/index.ts";
import type { SettingsInput } from "../../src/settings/schema.ts";
import { createKey, spawnServer } from "../../test/support/server-process.ts";
import { untilCacheIsChecked } from "../checked.ts";
import { firstReply, type Server } from "./measure.ts";

export interface Gateway extends Server {
  client: GatewayClient;
  /** From the spawn to the end of the first reply. */
  startMs: number;
}

interface StartOptions extends Pick<SettingsInput, "queue"> {
  keepsConversations?: boolean;
}

/** Long enough for a new weight cache to reach the disk, and be trusted. */
const SEALING_MS = 2_000;

/** Starts gateways, one after another, on one data folder: all but the first find the weight cache there, and the verdicts of the checks. */
export class Gateways {
  #key: string | undefined;

  constructor(
    private readonly models: Pick<SettingsInput, "model" | "embeddingModel">,
    private readonly folder: string,
  ) {}

  async start(
    engine: SettingsInput["engine"] = {},
    { keepsConversations = false, queue }: StartOptions = {},
  ): Promise<Gateway> {
    if (this.#key === undefined) {
      this.#key = createKey(this.folder);
      await using first = await this.#spawn(this.#key, {}, false);
      await untilCacheIsChecked(first.client);
      await Bun.sleep(SEALING_MS);
    }
    return this.#spawn(this.#key, { engine, queue }, keepsConversations);
  }

  async #spawn(key: string, settings: Partial<SettingsInput>, keepsConversations: boolean): Promise<Gateway> {
    await using starting = new AsyncDisposableStack();
    const startedAt = performance.now();
    const server = starting.use(await spawnServer({ folder: this.folder, settings: { ...this.models, ...settings } }));
    await firstReply({ url: server.url, key }, server.exited);
    const startMs = performance.now() - startedAt;
    const client = server.client(key);
    const running = starting.move();
    return {
      url: server.url,
      key,
      client,
      startMs,
      pids: async () => [server.pid, (await client.status()).engine.pid ?? Number.NaN],
      async [Symbol.asyncDispose]() {
        for (const name of keepsConversations ? [] : await client.conversations.names())
          await client.conversations.delete(name);
        await running.disposeAsync();
      },
    };
  }
}
