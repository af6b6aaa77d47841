import { eq, type SQL, sql } from "drizzle-orm";
import { GatewayError } from "../errors.ts";
import type { Store } from "../store/index.ts";
import { type ApiKeyRow, apiKeys } from "../store/schema.ts";
import type { Caller } from "./caller.ts";
import { hashOf, randomSecret } from "./secrets.ts";

export const KEY_PREFIX = "lrtlm_";

/** Each write waits for the disk, so a busy key's `lastUsedAt` is only written this often. */
const LAST_USED_PRECISION_MS = 60_000;

export type ApiKeyRecord = Omit<ApiKeyRow, "hash" | "revokedAt"> & { active: boolean };

export interface NewApiKey {
  name: string;
  scope?: ApiKeyRow["scope"] | null | undefined;
  expiresAt?: number | null | undefined;
}

function toRecord({ hash: _hash, revokedAt, ...row }: ApiKeyRow): ApiKeyRecord {
  return { ...row, active: revokedAt === null && (row.expiresAt === null || row.expiresAt > Date.now()) };
}

export class ApiKeys {
  constructor(private readonly store: Store) {}

  /** The key itself is returned this once. */
  create({ name, scope, expiresAt }: NewApiKey): ApiKeyRecord & { key: string } {
    const key = KEY_PREFIX + randomSecret();
    const fields = { id: crypto.randomUUID(), hash: hashOf(key), prefix: key.slice(0, 8), createdAt: Date.now() };
    const row = this.store.write((db) =>
      db
        .insert(apiKeys)
        .values({ ...fields, name, scope: scope ?? "all", expiresAt })
        .returning()
        .get(),
    );
    return { key, ...toRecord(row) };
  }

  list(): ApiKeyRecord[] {
    return this.store.read((db) => db.select().from(apiKeys).orderBy(sql`rowid`).all()).map(toRecord);
  }

  byKey(key: string): ApiKeyRecord | undefined {
    return this.#find(eq(apiKeys.hash, hashOf(key)));
  }

  byId(id: string): ApiKeyRecord | undefined {
    return this.#find(eq(apiKeys.id, id));
  }

  /** Revoking twice is harmless. */
  revoke(id: string): void {
    const revokedAt = sql`coalesce(${apiKeys.revokedAt}, ${Date.now()})`;
    this.store.write((db) => db.update(apiKeys).set({ revokedAt }).where(eq(apiKeys.id, id)).run());
  }

  isRevoked(id: string): boolean {
    const { revokedAt } = apiKeys;
    return Boolean(
      this.store.read((db) => db.select({ revokedAt }).from(apiKeys).where(eq(apiKeys.id, id)).get())?.revokedAt,
    );
  }

  authenticate(key: string): Caller | undefined {
    const record = this.byKey(key);
    if (!record?.active) return undefined;
    if (Date.now() - (record.lastUsedAt ?? 0) >= LAST_USED_PRECISION_MS) this.#noteUse(record.id);
    return { kind: "key", id: record.id, scope: record.scope };
  }

  #noteUse(id: string): void {
    try {
      this.store.write((db) => db.update(apiKeys).set({ lastUsedAt: Date.now() }).where(eq(apiKeys.id, id)).run());
    } catch (error) {
      // A full disk must not shut out requests that store nothing.
      if (!(error instanceof GatewayError)) throw error;
    }
  }

  #find(match: SQL): ApiKeyRecord | undefined {
    const row = this.store.read((db) => db.select().from(apiKeys).where(match).get());
    return row && toRecord(row);
  }
}
