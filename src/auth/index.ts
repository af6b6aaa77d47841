import type { Settings } from "../settings/schema.ts";
import type { Store } from "../store/index.ts";
import { Administrator } from "./administrator.ts";
import { ApiKeys, KEY_PREFIX } from "./api-keys.ts";
import type { Caller } from "./caller.ts";
import { isLocalToken, LOCAL_TOKEN_PREFIX } from "./local-tokens.ts";
import { Logins } from "./logins.ts";
import { loadTokenSecret } from "./token-secret.ts";

/** Decides who a credential stands for. It asks the database each time, so a command's changes count at once. */
export class Auth {
  readonly keys: ApiKeys;
  readonly administrator: Administrator;
  readonly logins: Logins;

  constructor(
    private readonly store: Store,
    { auth, dataDir }: Pick<Settings, "auth" | "dataDir">,
  ) {
    this.keys = new ApiKeys(store);
    this.administrator = new Administrator(store);
    this.logins = new Logins(store, this.administrator, auth.username, auth.jwtSecret ?? loadTokenSecret(dataDir));
  }

  async identify(credential: string): Promise<Caller | undefined> {
    if (credential.startsWith(KEY_PREFIX)) return this.keys.authenticate(credential);
    if (!credential.startsWith(LOCAL_TOKEN_PREFIX)) return this.logins.authenticate(credential);
    return isLocalToken(this.store, credential) ? { kind: "admin", epoch: this.administrator.epoch ?? "" } : undefined;
  }

  /** For open sockets, which outlive their access token, but neither their key nor the password. */
  stillAdmits(caller: Caller): boolean {
    if (caller.kind === "admin") return caller.epoch === this.administrator.epoch;
    return this.keys.byId(caller.id)?.active === true;
  }
}
