import type { KeyRecord } from "../http/api/access-schemas.ts";
import type { Transport } from "./transport.ts";

export interface Login {
  username: string;
  password: string;
}

export interface TokenPair {
  accessToken: string;
  refreshToken: string;
}

export interface NewKey extends Partial<Pick<KeyRecord, "scope" | "expiresAt">> {
  name: string;
}

export interface GeneratedKey extends Pick<KeyRecord, "id" | "prefix" | "name"> {
  /** Shown this once. */
  key: string;
}

export class Auth {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  login(login: Login): Promise<TokenPair> {
    return this.#post("login", login);
  }

  /** Spends `refreshToken`. */
  refresh(refreshToken: string): Promise<TokenPair> {
    return this.#post("refresh", { refreshToken });
  }

  async logout(refreshToken: string): Promise<void> {
    await this.#post("logout", { refreshToken });
  }

  /** Anonymous, so that a credential function can itself log in or refresh through the client. */
  #post<Reply>(action: string, json: object): Promise<Reply> {
    return this.#transport.json("POST", `/api/auth/${action}`, { json, anonymous: true });
  }
}

/** All of these need an access token. */
export class Keys {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  generate(key: string | NewKey): Promise<GeneratedKey> {
    const json = typeof key === "string" ? { name: key } : key;
    return this.#transport.json("POST", "/api/api-key/generate", { json });
  }

  async list(): Promise<KeyRecord[]> {
    return (await this.#transport.json<{ keys: KeyRecord[] }>("GET", "/api/api-key/list")).keys;
  }

  async info(key: string): Promise<KeyRecord> {
    return (await this.#transport.json<{ key: KeyRecord }>("GET", "/api/api-key/info", { query: { key } })).key;
  }

  async revoke(json: { key: string } | { id: string }): Promise<void> {
    await this.#transport.json("DELETE", "/api/api-key/revoke", { json });
  }
}
