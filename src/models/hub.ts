import { z } from "zod";
import { GatewayError, messageOf } from "../errors.ts";
import type { HubFile, HubReference } from "./catalog.ts";
import { HubUnavailable, refusal } from "./hub-refusals.ts";

const MAX_REDIRECTS = 10;
const MAX_PAGES = 20;

const treeSchema = z.array(z.object({ type: z.string(), path: z.string(), size: z.number().default(0) }));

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

interface HubRequest {
  method: "GET" | "HEAD";
  /** The file's own address if absent. */
  url?: URL;
  signal: AbortSignal;
  headers?: Record<string, string>;
  /** Ends the chain at a redirect that already holds what is wanted. */
  isEnough?(response: Response): boolean;
}

function urlOf({ endpoint }: Hub, path: string): URL {
  return new URL(`${endpoint}/${path.split("/").map(encodeURIComponent).join("/")}`);
}

/** Follows redirects itself, so that the token goes to the hub's own origin and no other. Returns every response. */
async function request(hub: Hub, source: HubReference, options: HubRequest): Promise<[Response, ...Response[]]> {
  const { method, signal, isEnough } = options;
  let url = options.url ?? urlOf(hub, `${source.repository}/resolve/main/${source.file}`);
  const home = new URL(hub.endpoint).origin;
  const earlier: Response[] = [];
  while (earlier.length <= MAX_REDIRECTS) {
    const headers = new Headers({ "accept-encoding": "identity", ...options.headers });
    if (hub.token && url.origin === home) headers.set("authorization", `Bearer ${hub.token}`);
    const response = await fetch(url, { method, headers, signal, redirect: "manual" }).catch((error: unknown) => {
      throw new HubUnavailable(
        `Could not reach ${url.host} (${messageOf(signal.reason ?? error)}). Check the network, or set HF_ENDPOINT to a mirror.`,
        { cause: error },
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
  throw new GatewayError("model_unavailable", `The hub redirected more than ${MAX_REDIRECTS} times.`);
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

export async function listRemoteFiles(
  hub: Hub,
  repository: string,
  signal: AbortSignal,
): Promise<{ path: string; size: number }[]> {
  const files: z.output<typeof treeSchema> = [];
  let url: URL | null = new URL("?recursive=true", urlOf(hub, `api/models/${repository}/tree/main`));
  for (let page = 0; page < MAX_PAGES; page++) {
    const [response] = await request(hub, { repository }, { method: "GET", url, signal });
    const tree = treeSchema.safeParse(await response.json().catch(() => undefined));
    if (!tree.success) break;
    files.push(...tree.data.filter(({ type }) => type === "file"));
    url = URL.parse(/<(https?:[^>]+)>;\s*rel="next"/.exec(response.headers.get("link") ?? "")?.[1] ?? "");
    if (!url) return files;
  }
  throw new GatewayError(
    "model_unavailable",
    `${new URL(hub.endpoint).host} gave no whole list of the files in ${repository}. Name one, as ${repository}/FILE.`,
  );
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
