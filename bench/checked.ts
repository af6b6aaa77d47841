import type { GatewayClient } from "../src/client/index.ts";

/** A large model's cache is checked between requests, so requests that never pause would all run without it. */
export async function untilCacheIsChecked(client: GatewayClient): Promise<void> {
  while ((await client.status()).cache.reason?.includes("until it has been checked")) await Bun.sleep(500);
}
