import type { ServerWebSocket } from "bun";
import type { z } from "zod";
import type { Caller } from "../auth/caller.ts";
import type { GatewayError } from "../errors.ts";
import type { Form } from "./form.ts";

/** `user` is an access token or an API key, `admin` an access token only. `optional` ignores a bad credential. */
export type Access = "public" | "optional" | "user" | "admin";

/** How a family of routes carries its credential and words its errors. */
export interface Wire {
  /** Every credential that the request holds; the first valid one counts. */
  credentials(request: Request): (string | null | undefined)[];
  errorBody(error: GatewayError): unknown;
  errorSchema: z.ZodType;
}

/** The life of one WebSocket. */
export interface SocketHandler {
  open(socket: ServerWebSocket<SocketHandler>): void;
  message?(data: string | Buffer): void;
  close?(): void;
}

/** Tells the client, in a header, and the log what was not done as asked. The sentence must quote no user's text. */
export type Warn = (sentence: string) => void;

export interface RouteInput<A extends Access, Body, Query> {
  /** Its signal aborts when the client leaves. */
  request: Request;
  /** A decoded `{name}` of the path. */
  param(name: string): string;
  body: Body;
  /** The body as it was sent, with the fields that its schema does not know. */
  sent: unknown;
  warn: Warn;
  query: Query;
  caller: A extends "user" | "admin" ? Caller : Caller | undefined;
  /** The client's address, as `trustedProxies` allows it to be known. */
  address(): string;
  /** Makes the request a WebSocket. Return the result. */
  upgrade(handler: SocketHandler): Response;
}

/** One entry of the table from which routing, access checks, validation and `/openapi.json` are all made. */
export interface Route<A extends Access = Access, Body = unknown, Query = unknown, Reply = unknown> {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** As in OpenAPI: `/a/{name}`, `/a/{model}:verb`. A `{name*}` may hold slashes. */
  path: string;
  tag: string;
  summary: string;
  access: A;
  /** The native one if absent. */
  wire?: Wire;
  /** Read as JSON whatever its `Content-Type` says; an empty body is `{}`. */
  body?: z.ZodType<Body>;
  /** Its body may be as large as `LIMITS.mediaBodyBytes`. */
  takesMedia?: boolean;
  /** Lets the body come as a multipart form too, and gives the JSON that such a form stands for. */
  form?(form: Form): unknown;
  /** The media type of a body that `handle` reads itself. */
  rawBody?: string;
  query?: z.ZodType<Query>;
  /** The whole JSON body of a success. */
  reply?: z.ZodType<Reply>;
  /** Other media types of a success, such as `text/event-stream`. */
  produces?: string[];
  status?: 200 | 201 | 202 | 101;
  /** Left out of `/openapi.json`, as the web page's files are. */
  unlisted?: boolean;
  /** Polled, and so logged only at the debug level. */
  quiet?: boolean;
  handle(input: RouteInput<A, Body, Query>): NoInfer<Reply> | Response | Promise<NoInfer<Reply> | Response>;
}

export function route<A extends Access, Body = undefined, Query = undefined, Reply = never>(
  definition: Route<A, Body, Query, Reply>,
): Route {
  return definition;
}
