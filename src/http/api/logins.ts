import { z } from "zod";
import { LoginThrottle } from "../../auth/login-throttle.ts";
import type { Logins } from "../../auth/logins.ts";
import { networkOf } from "../client-address.ts";
import { type Route, route } from "../route.ts";
import { tokenPairSchema } from "./access-schemas.ts";
import { okSchema } from "./schemas.ts";

const tag = "Access";
const refreshSchema = z.object({ refreshToken: z.string().min(1) });

/** A page on another origin can make the administrator's own browser send wrong passwords, though it reads no reply. */
function isFromForeignPage({ headers }: Request): boolean {
  const site = headers.get("sec-fetch-site");
  if (site) return site === "cross-site" || site === "same-site";
  const origin = headers.get("origin");
  return origin !== null && URL.parse(origin)?.host !== headers.get("host");
}

/** `passwordStored` keeps a login at the very first start from being judged before there is a password. */
export function loginRoutes(logins: Logins, passwordStored: () => Promise<unknown>): Route[] {
  const throttle = new LoginThrottle();
  return [
    route({
      method: "POST",
      path: "/api/auth/login",
      tag,
      summary: "Log in as the administrator",
      access: "public",
      body: z.object({ username: z.string().min(1), password: z.string().min(1) }),
      reply: tokenPairSchema,
      async handle({ body, request, address }) {
        const client = `${networkOf(address())} ${isFromForeignPage(request)}`;
        await passwordStored();
        return { ok: true, ...(await throttle.attempt(client, () => logins.logIn(body.username, body.password))) };
      },
    }),
    route({
      method: "POST",
      path: "/api/auth/refresh",
      tag,
      summary: "Spend a refresh token on a new pair",
      access: "public",
      body: refreshSchema,
      reply: tokenPairSchema,
      handle: async ({ body }) => ({ ok: true, ...(await logins.refresh(body.refreshToken)) }),
    }),
    route({
      method: "POST",
      path: "/api/auth/logout",
      tag,
      summary: "End a login",
      access: "public",
      body: refreshSchema,
      reply: okSchema,
      async handle({ body }) {
        await logins.logOut(body.refreshToken);
        return { ok: true };
      },
    }),
  ];
}
