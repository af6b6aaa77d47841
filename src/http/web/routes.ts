import { GatewayError } from "../../errors.ts";
import { type Route, route } from "../route.ts";
import type { WebFile } from "./bundle.ts";

const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  // Attachments are fetched with the credential, and shown from memory.
  "img-src 'self' blob:",
  "media-src blob:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // Markup can then reach the page only through the sanitiser.
  "require-trusted-types-for 'script'",
  "trusted-types dompurify",
].join("; ");

/** The web page and its files. Nothing is built or read until the first of them is asked for. */
export function webRoutes(): Route[] {
  let files: Promise<WebFile[]> | undefined;

  async function serve(path: string, request: Request): Promise<Response> {
    files ??= import("./bundle.ts")
      .then(({ bundleWeb }) => bundleWeb())
      .catch((error: unknown) => {
        files = undefined;
        throw error;
      });
    const file = (await files).find((candidate) => candidate.path === path);
    if (!file) throw new GatewayError("not_found", "The web page has no such file. Reload the page.");
    return respond(file, request);
  }

  const shared = { method: "GET", tag: "Web page", access: "public", unlisted: true } as const;
  return [
    route({ ...shared, path: "/", summary: "The web page", handle: ({ request }) => serve("index.html", request) }),
    route({
      ...shared,
      path: "/assets/{name*}",
      summary: "A file of the web page",
      handle: ({ request, param }) => serve(`assets/${param("name")}`, request),
    }),
  ];
}

function respond(file: WebFile, request: Request): Response {
  const etag = `W/"${Bun.hash(file.gzipped).toString(36)}"`;
  const headers = new Headers({
    "Content-Type": file.type,
    "Cache-Control": file.immutable ? "public, max-age=31536000, immutable" : "no-cache",
    ETag: etag,
    Vary: "Accept-Encoding",
    "Content-Security-Policy": CONTENT_SECURITY_POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
  });
  if (request.headers.get("If-None-Match")?.includes(etag)) return new Response(null, { status: 304, headers });
  // Browsers offer Brotli only over HTTPS, so gzip is the one coding that serves them all.
  const takesGzip = /\bgzip\b(?!\s*;\s*q=0(?!\.\d*[1-9]))/i.test(request.headers.get("Accept-Encoding") ?? "");
  if (!takesGzip) return new Response(Bun.gunzipSync(file.gzipped), { headers });
  headers.set("Content-Encoding", "gzip");
  return new Response(file.gzipped, { headers });
}
