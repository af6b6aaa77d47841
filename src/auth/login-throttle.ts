import { GatewayError } from "../errors.ts";
import { Lanes } from "../lanes.ts";
import { LIMITS } from "../limits.ts";

const REMEMBERED_CLIENTS = 10_000;
const WAITING_ATTEMPTS = 64;

/** Slows the guessing of passwords for each client apart, so that a stranger cannot lock the administrator out. */
export class LoginThrottle {
  readonly #failures = new Map<string, { count: number; until: number }>();
  // One attempt at a time, or a burst would all pass before its first failure was counted.
  readonly #lanes = new Lanes<string>();

  async attempt<Result>(client: string, logIn: () => Promise<Result>): Promise<Result> {
    if (this.#lanes.length(client) >= WAITING_ATTEMPTS) throw new GatewayError("too_many", "Too many logins at once.");
    return this.#lanes.run(client, async () => {
      this.#check(client);
      try {
        return await logIn();
      } catch (error) {
        if (error instanceof GatewayError && error.code === "unauthorized") this.#countFailure(client);
        throw error;
      }
    });
  }

  #check(client: string): void {
    const failures = this.#failures.get(client);
    if (!failures) return;
    const retryAfterSeconds = Math.ceil((failures.until - Date.now()) / 1000);
    if (retryAfterSeconds <= 0) this.#failures.delete(client);
    else if (failures.count >= LIMITS.failedLogins) {
      const message = `Too many failed logins. Try again in ${retryAfterSeconds} seconds.`;
      throw new GatewayError("too_many", message, { retryAfterSeconds });
    }
  }

  #countFailure(client: string): void {
    const count = (this.#failures.get(client)?.count ?? 0) + 1;
    this.#failures.delete(client);
    this.#failures.set(client, { count, until: Date.now() + LIMITS.failedLoginSeconds * 1000 });
    const [oldest] = this.#failures.keys();
    if (oldest !== undefined && this.#failures.size > REMEMBERED_CLIENTS) this.#failures.delete(oldest);
  }
}
