import { GatewayError, messageOf } from "../errors.ts";
import type { HubFile } from "./catalog.ts";

const MAX_REDIRECTS = 10;

export interface Hub {
  /** Without a closing slash. */
  endpoint: string;
  token?: string;
}

export interface RemoteFile {
  size: number;
  /** Large files have a SHA-256, and small ones the SHA-1 of their git blob. */
  digest: { algorithm: "sha256" | "sha1"; hex: string };
}

/** A failure that may pass by itself: a lost connection, or an overloaded hub. */
export class HubUnavailable extends GatewayError {
  constructor(message: string, cause?: unknown) {
    super("model_unavailable", message, { cause });
  }
}

export function hubFromEnvironment(env: NodeJS.ProcessEnv = process.env): Hub {
  const endpoint = (env.HF_ENDPOINT?.trim() || "https://huggingface.co").replace(/\/+$/, "");
  if (!/^https?:\/\//i.test(endpoint) || !URL.canParse(endpoint)) {
    throw new GatewayError("invalid_request", "HF_ENDPOINT must be an address that begins with https:// or http://.");
  }
  const token = env.HF_TOKEN?.trim() || undefined;
  if (token && !/^[\x21-\x7e]+$/.test(token)) {
    throw new GatewayError("invalid_request", "HF_TOKEN holds characters that no token has. Copy it again.");
  }
  return { endpoint, token };
}

function refusal(hub: Hub, { repository, file }: HubFile, response: Response, url: URL): GatewayError {
  const { status } = response;
  const home = new URL(hub.endpoint);
  const site = home.origin + home.pathname.replace(/\/$/, "");
  const code = response.headers.get("x-error-code");
  if (status >= 500 || status === 429 || url.origin !== home.origin) {
    return new HubUnavailable(`${url.host} answered ${status} for ${file}. Try again later.`);
  }
  if (code === "RepoNotFound") {
    const advice = hub.token ? "check that HF_TOKEN may read it" : "set HF_TOKEN";
    return new GatewayError("not_found", `${home.host} has no repository ${repository}. If it is private, ${advice}.`);
  }
  if (status === 401 || status === 403) {
    const advice = hub.token
      ? `with the account that HF_TOKEN belongs to, and check that the token is valid at ${site}/settings/tokens`
      : `and set HF_TOKEN to a token from ${site}/settings/tokens`;
    return new GatewayError(
      "invalid_request",
      `${repository} is gated. Accept its licence at ${site}/${repository} ${advice}`,
    );
  }
  if (status === 404) {
    return new GatewayError("not_found", `${repository} has no file ${file}. See ${site}/${repository}/tree/main`);
  }
  return new GatewayError("model_unavailable", `${home.host} answered ${status} for ${repository}/${file}.`);
}

interface HubRequest {
  method: "GET" | "HEAD";
  signal: AbortSignal;
  headers?: Record<string, string>;
  /** Ends the chain at a redirect that already holds what is wanted. */
  isEnough?(response: Response): boolean;
}

/** Follows redirects itself, so that the token goes to the hub's own origin and no other. Returns every response. */
async function request(hub: Hub, source: HubFile, options: HubRequest): Promise<[Response, ...Response[]]> {
  const { method, signal, isEnough } = options;
  const path = `${source.repository}/resolve/main/${source.file}`.split("/").map(encodeURIComponent).join("/");
  let url = new URL(`${hub.endpoint}/${path}`);
  const home = url.origin;
  const earlier: Response[] = [];
  while (earlier.length <= MAX_REDIRECTS) {
    const headers = new Headers({ "accept-encoding": "identity", ...options.headers });
    if (hub.token && url.origin === home) headers.set("authorization", `Bearer ${hub.token}`);
    const response = await fetch(url, { method, headers, signal, redirect: "manual" }).catch((error: unknown) => {
      throw new HubUnavailable(
        `Could not reach ${url.host} (${messageOf(signal.reason ?? error)}). Check the network, or set HF_ENDPOINT to a mirror.`,
        error,
      );
    });
    if (response.ok) return [response, ...earlier];
    await response.body?.cancel();
    const next = URL.parse(response.headers.get("location") ?? "about:blank", url);
    if (response.status >= 400 || !next || !/^https?:$/.test(next.protocol)) throw refusal(hub, source, response, url);
    if (isEnough?.(response)) return [response, ...earlier];
    earlier.push(response);
    url = next;
  }
  throw new GatewayError("model_unavailable", `The hub redirected ${source.file} more than ${MAX_REDIRECTS} times.`);
}

export async function describeRemoteFile(hub: Hub, source: HubFile, signal: AbortSignal): Promise<RemoteFile> {
  const isEnough = ({ headers }: Response): boolean => headers.has("x-linked-etag") && headers.has("x-linked-size");
  const [last, ...redirects] = await request(hub, source, { method: "HEAD", signal, isEnough });
  const values = (name: string): string[] => [...redirects, last].flatMap(({ headers }) => headers.get(name) ?? []);
  // The hub's own word comes first: a storage host's ETag may look like a digest and be none.
  const hex = [...values("x-linked-etag"), ...values("etag")]
    .map((tag) => tag.replace(/^W\/|"/g, "").toLowerCase())
    .find((tag) => /^([0-9a-f]{40}|[0-9a-f]{64})$/.test(tag));
  const size = Number(values("x-linked-size")[0] ?? last.headers.get("content-length") ?? Number.NaN);
  if (!hex || !Number.isSafeInteger(size) || size < 0) {
    throw new GatewayError(
      "model_unavailable",
      `${new URL(hub.endpoint).host} gave no checksum or size for ${source.file}, so a download could not be verified. Check HF_ENDPOINT.`,
    );
  }
  return { size, digest: { algorithm: hex.length === 64 ? "sha256" : "sha1", hex } };
}

/** `start` is 0 if the server ignored the range. */
export async function openRemoteFile(
  hub: Hub,
  source: HubFile,
  from: number,
  signal: AbortSignal,
): Promise<{ start: number; body: AsyncIterable<Uint8Array> | Uint8Array[] }> {
  const headers = from > 0 ? { range: `bytes=${from}-` } : undefined;
  const [response] = await request(hub, source, { method: "GET", signal, headers });
  const range = /^bytes (\d+)-/.exec(response.headers.get("content-range") ?? "");
  const start = response.status === 206 ? Number(range?.[1] ?? from) : 0;
  if (start > from) throw new HubUnavailable(`The hub sent the wrong part of ${source.file}.`);
  return { start, body: response.body ?? [] };
}
