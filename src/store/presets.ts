import { and, eq, isNull, type SQL } from "drizzle-orm";
import type { JsonObject } from "../generation/types.ts";
import type { Store } from "./index.ts";
import { presets } from "./schema.ts";

const ownedBy = (keyId: string | null): SQL => eq(presets.owner, keyId ?? "");

/** Each caller's own presets, and their choice of a default. A null `keyId` is the administrator. */
export class PresetTable {
  constructor(private readonly store: Store) {}

  of(keyId: string | null): (typeof presets.$inferSelect)[] {
    return this.store.read((db) => db.select().from(presets).where(ownedBy(keyId)).orderBy(presets.name).all());
  }

  save(keyId: string | null, name: string, settings: JsonObject): void {
    const replacing = { target: [presets.owner, presets.name], set: { settings } };
    this.store.write((db) =>
      db
        .insert(presets)
        .values({ owner: keyId ?? "", name, settings })
        .onConflictDoUpdate(replacing)
        .run(),
    );
  }

  remove(keyId: string | null, name: string): void {
    this.store.erase((db) =>
      db
        .delete(presets)
        .where(and(ownedBy(keyId), eq(presets.name, name)))
        .run(),
    );
  }

  makeDefault(keyId: string | null, name: string): void {
    const marking = { target: [presets.owner, presets.name], set: { isDefault: true } };
    this.store.write((db) => {
      db.delete(presets)
        .where(and(ownedBy(keyId), isNull(presets.settings)))
        .run();
      db.update(presets).set({ isDefault: false }).where(ownedBy(keyId)).run();
      db.insert(presets)
        .values({ owner: keyId ?? "", name, isDefault: true })
        .onConflictDoUpdate(marking)
        .run();
    });
  }
}
