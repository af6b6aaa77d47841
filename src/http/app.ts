import { zValidator } from "@hono/zod-validator";
import type { Server } from "bun";
import { type Context, Hono, type MiddlewareHandler } from "hono";
import { cors } from "hono/cors";
import { getPath } from "hono/utils/url";
import type { Caller } from "../auth/caller.ts";
import type { Auth } from "../auth/index.ts";
import { GatewayError, logFailure, toGatewayError } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { Logger } from "../log.ts";
import type { Settings } from "../settings/schema.ts";
import { addressFinder } from "./client-address.ts";
import { isForm, readForm } from "./form.ts";
import { invalidInput, readJsonBody, validate } from "./json.ts";
import { nativeWire } from "./native-wire.ts";
import { honoPath, pathParameter, usualPath } from "./paths.ts";
import type { Route, SocketHandler } from "./route.ts";

export interface AppOptions {
  routes: Route[];
  auth: Auth;
  settings: Pick<Settings, "corsOrigins" | "trustedProxies">;
  log: Logger;
  onResponse(route: Route | undefined, status: number): void;
}

type Env = {
  Bindings: { server: Server<SocketHandler> };
  Variables: { route?: Route; caller?: Caller; query?: unknown; upgraded?: boolean };
};

/** For clients that cannot set a header. */
const KEY_IN_PATH = /^\/k\/([^/]+)/;
const DEFAULT_RETRY_SECONDS = 5;
const WARNING_HEADER = "X-Gateway-Warning";
const MOST_WARNINGS = 8;

async function authenticate(auth: Auth, { access, wire = nativeWire }: Route, request: Request) {
  if (access === "public") return undefined;
  const given = [getPath(request).match(KEY_IN_PATH)?.[1], ...wire.credentials(request)].filter((each) => !!each);
  for (const credential of given as string[]) {
    const caller = await auth.identify(credential);
    if (caller?.kind === "key" && access === "admin") {
      throw new GatewayError("unauthorized", "This route takes the administrator's access token, not an API key.");
    }
    if (caller) return caller;
  }
  if (access === "optional") return undefined;
  const problem = given.length === 0 ? "No credential was sent" : "The credential is invalid, expired or revoked";
  const wanted = access === "admin" ? "an access token" : "an API key or an access token";
  throw new GatewayError("unauthorized", `${problem}. Send ${wanted} as 'Authorization: Bearer …'.`);
}

async function readSent({ takesMedia, form }: Route, request: Request, caller: Caller | undefined): Promise<unknown> {
  const limit = !caller ? LIMITS.publicBodyBytes : takesMedia ? LIMITS.mediaBodyBytes : LIMITS.bodyBytes;
  return form && isForm(request) ? form(await readForm(request, limit)) : readJsonBody(request, limit);
}

function errorResponse(error: GatewayError, wire = nativeWire): Response {
  const { status, retryAfterSeconds = DEFAULT_RETRY_SECONDS } = error;
  const headers = new Headers();
  if (status === 429 || status === 503) headers.set("retry-after", String(retryAfterSeconds));
  if (status === 401) headers.set("www-authenticate", "Bearer");
  return Response.json(wire.errorBody(error), { status, headers });
}

/** The log gets the route's pattern, never the URL, which may hold a key or a conversation's name. */
function observe({ log, onResponse }: AppOptions): MiddlewareHandler<Env> {
  return async (c, next) => {
    const started = performance.now();
    await next();
    const { route, caller, upgraded } = c.var;
    const status = upgraded ? 101 : c.res.status;
    c.res.headers.set("x-content-type-options", "nosniff");
    if (!c.res.headers.has("cache-control")) c.res.headers.set("cache-control", "no-store");
    onResponse(route, status);
    // Probes and dashboards poll, and would drown the rest.
    const polled = route?.quiet === true || route?.unlisted === true;
    log[polled ? "debug" : "info"]("Request", {
      method: c.req.method,
      route: route?.path,
      status,
      ms: Math.round(performance.now() - started),
      caller: caller?.kind === "key" ? caller.id : caller?.kind,
    });
  };
}

/** Makes the server out of the table of routes. */
export function createApp(options: AppOptions): Hono<Env> {
  const { routes, auth, settings, log } = options;
  const findAddress = addressFinder(settings.trustedProxies);
  const app = new Hono<Env>({ getPath: (request) => usualPath(getPath(request).replace(KEY_IN_PATH, "") || "/") });

  async function handle(route: Route, c: Context<Env>): Promise<Response> {
    const { server } = c.env;
    const request = c.req.raw;
    const sent = route.body && (await readSent(route, request, c.var.caller));
    const body = route.body && validate(route.body, sent, "The body");
    const warnings = new Set<string>();
    // Only now, so that a stranger's request which never finishes arriving still times out.
    if (c.var.caller) server.timeout(request, 0);
    const reply = await route.handle({
      request,
      body,
      sent,
      warn: (sentence) => void (warnings.size < MOST_WARNINGS && warnings.add(sentence)),
      query: c.var.query,
      caller: c.var.caller,
      param: (name) => pathParameter(route.path, name, c.req.param(name) ?? ""),
      address: () => findAddress(server.requestIP(request)?.address ?? "", request.headers.get("x-forwarded-for")),
      upgrade(data) {
        if (!server.upgrade(request, { data })) throw new GatewayError("invalid_request", "This route is a WebSocket.");
        c.set("upgraded", true);
        return new Response(null);
      },
    });
    const response = reply instanceof Response ? reply : Response.json(reply, { status: route.status ?? 200 });
    if (warnings.size > 0) response.headers.set(WARNING_HEADER, [...warnings].join(" "));
    for (const warning of warnings) log.warn(warning, { route: route.path });
    return response;
  }

  app.use(observe(options));
  if (settings.corsOrigins.length > 0) {
    const origin = settings.corsOrigins.includes("*") ? "*" : settings.corsOrigins.map((url) => url.replace(/\/$/, ""));
    app.use(cors({ origin, exposeHeaders: ["Retry-After", WARNING_HEADER], maxAge: 600 }));
  }
  for (const route of routes) {
    const path = honoPath(route.path);
    app.on(route.method, path, async (c, next) => {
      c.set("route", route);
      c.set("caller", await authenticate(auth, route, c.req.raw));
      await next();
    });
    if (route.query) {
      const validator = zValidator("query", route.query, (result, c) => {
        if (!result.success) throw invalidInput(result.error.issues, result.data, "The query");
        (c as unknown as Context<Env>).set("query", result.data);
      });
      app.on(route.method, path, validator);
    }
    app.on(route.method, path, (c) => handle(route, c));
  }
  app.notFound((c) => {
    const message = `There is no route ${c.req.method} ${c.req.path.slice(0, 200)}. See /openapi.json.`;
    const family = `/${c.req.path.split("/")[1]}/`;
    const wire = routes.find(({ path }) => path.startsWith(family))?.wire;
    return errorResponse(new GatewayError("not_found", message), wire);
  });
  app.onError((cause, c) => {
    const error = toGatewayError(cause);
    if (!c.req.raw.signal.aborted) logFailure(log, "A request failed", error);
    return errorResponse(error, c.var.route?.wire);
  });
  return app;
}
