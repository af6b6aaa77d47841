import { timingSafeEqual } from "node:crypto";
import { and, eq, lt } from "drizzle-orm";
import type { JWTPayload } from "jose";
import { SignJWT } from "jose/jwt/sign";
import { jwtVerify } from "jose/jwt/verify";
import { GatewayError } from "../errors.ts";
import type { Store } from "../store/index.ts";
import { logins } from "../store/schema.ts";
import type { Administrator } from "./administrator.ts";
import type { Caller } from "./caller.ts";
import { hashOf } from "./secrets.ts";

const LIFETIME_SECONDS = { access: 15 * 60, refresh: 7 * 24 * 60 * 60 };
type TokenKind = keyof typeof LIFETIME_SECONDS;

export interface TokenPair {
  accessToken: string;
  refreshToken: string;
}

const digest = (text: string): Buffer => Buffer.from(hashOf(text));
const refreshExpiry = (): number => Date.now() + LIFETIME_SECONDS.refresh * 1000;
const loginEnded = (): GatewayError =>
  new GatewayError("unauthorized", "The refresh token is invalid, expired or already used. Log in again.");

/** The administrator's logins, and the tokens that stand for them. */
export class Logins {
  readonly #key: Uint8Array;

  constructor(
    private readonly store: Store,
    private readonly administrator: Administrator,
    private readonly username: string,
    secret: string,
  ) {
    this.#key = new TextEncoder().encode(secret);
  }

  async logIn(username: string, password: string): Promise<TokenPair> {
    // Taken first, so that a password which changes during the check yields dead tokens.
    const { epoch } = this.administrator;
    // Both are always checked, so that the time taken does not tell which was wrong.
    const passwordMatches = await this.administrator.verifyPassword(password);
    if (!timingSafeEqual(digest(username), digest(this.username)) || !passwordMatches) {
      throw new GatewayError("unauthorized", "The username or password is wrong.");
    }
    const login = { id: crypto.randomUUID(), generation: 0, expiresAt: refreshExpiry() };
    this.store.write((db) => {
      db.delete(logins).where(lt(logins.expiresAt, Date.now())).run();
      db.insert(logins).values(login).run();
    });
    return this.#issue(login.id, login.generation, epoch);
  }

  async refresh(refreshToken: string): Promise<TokenPair> {
    const { id, generation, epoch } = await this.#readRefreshToken(refreshToken);
    const renewed = this.store.write((db) =>
      db
        .update(logins)
        .set({ generation: generation + 1, expiresAt: refreshExpiry() })
        .where(and(eq(logins.id, id), eq(logins.generation, generation)))
        .returning()
        .all(),
    );
    if (renewed.length > 0) return this.#issue(id, generation + 1, epoch);
    // A spent token means that two parties hold this login, and nothing tells which is the thief.
    this.#end(id);
    throw loginEnded();
  }

  async logOut(refreshToken: string): Promise<void> {
    this.#end((await this.#readRefreshToken(refreshToken)).id);
  }

  async authenticate(accessToken: string): Promise<Caller | undefined> {
    const claims = await this.#verify(accessToken, "access");
    return claims && { kind: "admin", epoch: String(claims.epoch) };
  }

  #end(id: string): void {
    this.store.write((db) => db.delete(logins).where(eq(logins.id, id)).run());
  }

  async #readRefreshToken(token: string): Promise<{ id: string; generation: number; epoch: string }> {
    const claims = await this.#verify(token, "refresh");
    if (!claims) throw loginEnded();
    return { id: String(claims.sid), generation: Number(claims.generation), epoch: String(claims.epoch) };
  }

  async #issue(sid: string, generation: number, epoch: string | undefined): Promise<TokenPair> {
    const sign = (kind: TokenKind): Promise<string> =>
      new SignJWT({ kind, sid, generation, epoch })
        .setProtectedHeader({ alg: "HS256", typ: "JWT" })
        .setSubject(this.username)
        .setIssuedAt()
        .setExpirationTime(`${LIFETIME_SECONDS[kind]}s`)
        .sign(this.#key);
    return { accessToken: await sign("access"), refreshToken: await sign("refresh") };
  }

  async #verify(token: string, kind: TokenKind): Promise<JWTPayload | undefined> {
    const options = { algorithms: ["HS256"], subject: this.username, requiredClaims: ["exp", "epoch"] };
    const claims = (await jwtVerify(token, this.#key, options).catch(() => undefined))?.payload;
    return claims?.kind === kind && claims.epoch === this.administrator.epoch ? claims : undefined;
  }
}
