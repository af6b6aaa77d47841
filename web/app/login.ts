// The login, which every tab shares. A refresh token works once, and using it twice ends the login, so one tab must
// refresh for all. Web Locks and a lock in localStorage will not do: the first needs HTTPS, and the second is not
// atomic across tabs. An IndexedDB transaction is.
import { signal } from "@preact/signals";
import { get, set, update } from "idb-keyval";
import {
  type Login as Credentials,
  GatewayClient,
  GatewayClientError,
  type TokenPair,
} from "../../src/client/index.ts";
import { GatewayClock } from "./clock.ts";
import { BASE_URL } from "./route.ts";

interface StoredLogin extends TokenPair {
  username: string;
  /** By this machine's clock, since the gateway's may be far off. */
  renewAt: number;
  /** Until then, one tab is refreshing. The claim lapses in case that tab has closed. */
  claimedUntil?: number;
}

/** A colleague's. It needs no refreshing, and ends when the key is revoked. */
interface StoredKey {
  username: string;
  apiKey: string;
}

const KEY = `login ${BASE_URL}`;
const CLAIM_MS = 30_000;
const CLAIM_CHECK_MS = 50;
/** The part of an access token's life after which it is renewed. */
const RENEW_AFTER = 0.8;

export class Login {
  /** `undefined` until storage has been read, and `null` when signed out. */
  readonly username = signal<string | null | undefined>(undefined);
  /** False for one who has signed in with an API key. */
  readonly isAdmin = signal(false);
  /** The gateway ended the login, rather than the user. */
  readonly expired = signal(false);
  readonly client = new GatewayClient({
    url: BASE_URL,
    credential: () => this.#accessToken(),
    fetch: (url, init) => this.#fetch(url, init),
  });
  readonly clock = new GatewayClock();
  readonly #otherTabs = new BroadcastChannel(KEY);

  constructor() {
    this.#otherTabs.onmessage = () => this.#read();
    void this.#read();
  }

  async signIn(credentials: Credentials): Promise<void> {
    await this.#store(stamp(await this.client.auth.login(credentials), credentials.username));
    this.expired.value = false;
  }

  async signInWithKey(apiKey: string): Promise<void> {
    const refusal = new Error("That API key is invalid, expired or revoked.");
    if (!/^[!-~]+$/.test(apiKey)) throw refusal;
    const { key } = await new GatewayClient({ url: BASE_URL, credential: apiKey }).identity().catch((error) => {
      throw error instanceof GatewayClientError && error.status === 401 ? refusal : error;
    });
    if (!key) throw refusal;
    await this.#store({ apiKey, username: key.name });
    this.expired.value = false;
  }

  async signOut(): Promise<void> {
    const stored = await get<StoredLogin | StoredKey>(KEY);
    await this.#store(undefined);
    // Out of the gateway's reach, forgetting the tokens is all that can be done.
    if (stored && "refreshToken" in stored) await this.client.auth.logout(stored.refreshToken).catch(() => {});
  }

  /** For a socket that was refused: the next use of the access token renews it first. */
  distrustToken(): Promise<void> {
    return update<StoredLogin | undefined>(KEY, (stored) => stored && { ...stored, renewAt: 0 });
  }

  async #fetch(url: string, init: RequestInit): Promise<Response> {
    const response = await fetch(url, init);
    this.clock.setBy(response);
    const headers = new Headers(init.headers);
    const refused = response.status === 401 && headers.get("Authorization")?.replace("Bearer ", "");
    if (!refused) return response;
    if (!this.isAdmin.value) {
      await this.#endIfRevoked(refused);
      return response;
    }
    headers.set("Authorization", `Bearer ${await this.#accessToken(refused)}`);
    return fetch(url, { ...init, headers });
  }

  /** A key is also refused what only the administrator may do. */
  async #endIfRevoked(credential: string): Promise<void> {
    const error = await new GatewayClient({ url: BASE_URL, credential }).identity().catch((cause: unknown) => cause);
    if (!(error instanceof GatewayClientError && error.status === 401)) return;
    this.expired.value = true;
    await this.#store(undefined);
  }

  async #accessToken(refused?: string): Promise<string> {
    for (;;) {
      const stored = await get<StoredLogin | StoredKey>(KEY);
      if (!stored) {
        this.username.value = null;
        throw new GatewayClientError("Your login has ended. Sign in again.", { code: "unauthorized" });
      }
      if ("apiKey" in stored) return stored.apiKey;
      if (stored.accessToken !== refused && Date.now() < stored.renewAt) return stored.accessToken;
      if (await claim(stored)) await this.#refresh(stored);
      else await new Promise((resolve) => setTimeout(resolve, CLAIM_CHECK_MS));
    }
  }

  async #refresh(spent: StoredLogin): Promise<void> {
    const replaceWith = (next: StoredLogin | undefined): Promise<void> =>
      update<StoredLogin | undefined>(KEY, (stored) => (stored?.refreshToken === spent.refreshToken ? next : stored));
    try {
      await replaceWith(stamp(await this.client.auth.refresh(spent.refreshToken), spent.username));
    } catch (error) {
      const ended = error instanceof GatewayClientError && error.status === 401;
      await replaceWith(ended ? undefined : { ...spent, claimedUntil: undefined });
      if (!ended) throw error;
      this.expired.value = true;
      this.#otherTabs.postMessage(null);
    }
  }

  async #store(login: StoredLogin | StoredKey | undefined): Promise<void> {
    await set(KEY, login);
    this.#show(login);
    this.#otherTabs.postMessage(null);
  }

  async #read(): Promise<void> {
    this.#show(await get<StoredLogin | StoredKey>(KEY).catch(() => undefined));
  }

  #show(login: StoredLogin | StoredKey | undefined): void {
    this.isAdmin.value = login !== undefined && !("apiKey" in login);
    this.username.value = login?.username ?? null;
  }
}

/** True for just one of the callers that want to spend this login's refresh token. */
async function claim(login: StoredLogin): Promise<boolean> {
  let claimed = false;
  await update<StoredLogin | undefined>(KEY, (stored) => {
    if (stored?.refreshToken !== login.refreshToken || Date.now() < (stored.claimedUntil ?? 0)) return stored;
    claimed = true;
    return { ...stored, claimedUntil: Date.now() + CLAIM_MS };
  });
  return claimed;
}

function stamp({ accessToken, refreshToken }: TokenPair, username: string): StoredLogin {
  const payload = accessToken.split(".")[1] ?? "";
  const { iat, exp }: { iat: number; exp: number } = JSON.parse(
    atob(payload.replaceAll("-", "+").replaceAll("_", "/")),
  );
  return { accessToken, refreshToken, username, renewAt: Date.now() + (exp - iat) * 1000 * RENEW_AFTER };
}
