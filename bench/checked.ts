import type { GatewayClient } from "../src/client/index.ts";

/** A large model's cache is checked between requests, so requests that never pause would all run without it. */
export async function untilCacheIsChecked(client: GatewayClient): Promise<void> {
  while ((await client.status()).cache.checking) await Bun.sleep(500);
}
