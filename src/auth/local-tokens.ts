import { and, eq, gt, lt } from "drizzle-orm";
import type { Store } from "../store/index.ts";
import { logins } from "../store/schema.ts";
import { hashOf, randomSecret } from "./secrets.ts";

export const LOCAL_TOKEN_PREFIX = "local_";
const LIFETIME_MS = 15 * 60_000;

/** An access token for the program's own commands. Whoever can write to the database is the administrator anyway. */
export function issueLocalToken(store: Store): string {
  const token = LOCAL_TOKEN_PREFIX + randomSecret();
  store.write((db) => {
    db.delete(logins).where(lt(logins.expiresAt, Date.now())).run();
    db.insert(logins)
      .values({ id: hashOf(token), generation: 0, expiresAt: Date.now() + LIFETIME_MS })
      .run();
  });
  return token;
}

export function isLocalToken(store: Store, token: string): boolean {
  const live = and(eq(logins.id, hashOf(token)), gt(logins.expiresAt, Date.now()));
  return store.read((db) => db.select().from(logins).where(live).get()) !== undefined;
}
