import { randomBytes } from "node:crypto";
import type { Store } from "../store/index.ts";
import { administrator, logins } from "../store/schema.ts";

/** OWASP's least for Argon2id. Bun's default takes 64 MB for each login, which a small machine would feel. */
const HASHING = { algorithm: "argon2id", memoryCost: 19_456, timeCost: 2 } as const;

/** 96 bits, with no character that a shell, a URL or a double click treats specially. */
export const generatePassword = (): string => randomBytes(12).toString("hex");

/** The same password typed on another system may arrive in another Unicode form. */
const canonical = (password: string): string => password.normalize("NFC");

/** The one account's password. */
export class Administrator {
  constructor(private readonly store: Store) {}

  /** Changes with the password. Undefined until there is one. */
  get epoch(): string | undefined {
    return this.#row()?.epoch;
  }

  /** Makes the stored password follow the configured one. With neither, generates one and returns it. */
  async ensurePassword(configured: string | undefined): Promise<string | undefined> {
    if (configured !== undefined) {
      if (!(await this.verifyPassword(configured))) await this.setPassword(configured);
      return undefined;
    }
    if (this.#row()) return undefined;
    const generated = generatePassword();
    await this.setPassword(generated);
    return generated;
  }

  /** Ends every login. */
  async setPassword(password: string): Promise<void> {
    const row = { passwordHash: await Bun.password.hash(canonical(password), HASHING), epoch: crypto.randomUUID() };
    this.store.write((db) => {
      db.insert(administrator)
        .values({ id: 1, ...row })
        .onConflictDoUpdate({ target: administrator.id, set: row })
        .run();
      db.delete(logins).run();
    });
  }

  async verifyPassword(password: string): Promise<boolean> {
    const row = this.#row();
    return row !== undefined && (await Bun.password.verify(canonical(password), row.passwordHash));
  }

  #row(): typeof administrator.$inferSelect | undefined {
    return this.store.read((db) => db.select().from(administrator).get());
  }
}
