import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { assetPath } from "../../src/program.ts";

export const PUPPET = assetPath("models/puppet.litertlm");
export const PUPPET_BYTES = Buffer.from(await Bun.file(PUPPET).bytes());
export const TOKEN = "hf_letmein";

export interface HubEntry {
  bytes: Buffer;
  gated?: boolean;
  /** Kept in git, and so served by the hub itself under its blob's SHA-1. */
  small?: boolean;
  claimedSize?: number;
  /** What the storage host sends instead. */
  served?: Buffer;
  ignoresRange?: boolean;
  /** Each download takes one: it is cut, or left hanging, after so many bytes. */
  mishaps?: { after: number; how: "cut" | "hang" }[];
}

async function listen(listener: RequestListener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

function sendFile(entry: HubEntry, request: IncomingMessage, response: ServerResponse, etag: string) {
  const whole = entry.served ?? entry.bytes;
  const start = entry.ignoresRange ? 0 : Number(/^bytes=(\d+)-$/.exec(request.headers.range ?? "")?.[1] ?? 0);
  const part = whole.subarray(start);
  const range = start > 0 ? { "content-range": `bytes ${start}-${whole.length - 1}/${whole.length}` } : {};
  response.writeHead(start > 0 ? 206 : 200, { etag: `"${etag}"`, "content-length": part.length, ...range });
  if (request.method === "HEAD") return response.end();
  const mishap = entry.mishaps?.shift();
  if (!mishap) return response.end(part);
  response.write(part.subarray(0, mishap.after), () => mishap.how === "cut" && response.socket?.end());
}

/** A hub on loopback that behaves as Hugging Face's is documented to. `files` are by `OWNER/REPOSITORY/FILE`. */
export async function startHub(files: Record<string, HubEntry>) {
  const requests: { host: "hub" | "storage"; method?: string; range?: string; authorization?: string }[] = [];
  const record = (host: "hub" | "storage", { method, headers }: IncomingMessage) =>
    requests.push({ host, method, range: headers.range, authorization: headers.authorization });

  /** Each request to the hub takes one, and is answered 429 with these headers. */
  const limits: Record<string, string>[] = [];

  /** One file to a page. */
  function sendTree(repository: string, page: number, response: ServerResponse): unknown {
    const tree = Object.entries(files)
      .filter(([name]) => name.startsWith(`${repository}/`))
      .map(([name, { bytes }]) => ({ type: "file", path: name.slice(repository.length + 1), size: bytes.length }));
    if (tree.length === 0) return response.writeHead(401).end();
    const next = `<${hub.url}/api/models/${repository}/tree/main?recursive=true&cursor=${page + 1}>; rel="next"`;
    response.writeHead(200, page + 1 < tree.length ? { link: next } : {}).end(JSON.stringify([tree[page]]));
  }

  const storage = await listen((request, response) => {
    record("storage", request);
    // A storage host's ETag has the shape of a SHA-256, and is not the file's.
    sendFile(files[decodeURIComponent(request.url!.slice(1))]!, request, response, "e".repeat(64));
  });
  const hub = await listen((request, response) => {
    record("hub", request);
    const path = decodeURIComponent(request.url!);
    const limit = limits.shift();
    if (limit) return response.writeHead(429, limit).end();
    const [, listed, page = "0"] =
      /^\/api\/models\/(.+)\/tree\/main\?recursive=true(?:&cursor=(\d+))?$/.exec(path) ?? [];
    if (listed) return sendTree(listed, Number(page), response);
    const [, cached, repository, file] =
      /^(\/api\/resolve-cache)?\/([^/]+\/[^/]+)\/resolve\/main\/(.+)$/.exec(path) ?? [];
    const entry = files[`${repository}/${file}`];
    const refuse = (status: number, code: string) => response.writeHead(status, { "x-error-code": code }).end();
    if (!Object.keys(files).some((name) => name.startsWith(`${repository}/`))) return response.writeHead(401).end();
    if (!entry) return refuse(404, "EntryNotFound");
    const { authorization } = request.headers;
    if (entry.gated && authorization !== `Bearer ${TOKEN}`) return refuse(authorization ? 403 : 401, "GatedRepo");
    if (entry.small) {
      if (!cached) return response.writeHead(307, { location: `/api/resolve-cache${request.url}` }).end();
      const blob = createHash("sha1").update(`blob ${entry.bytes.length}\0`).update(entry.bytes);
      return sendFile(entry, request, response, blob.digest("hex"));
    }
    response.writeHead(302, {
      location: `${storage.url}/${encodeURIComponent(`${repository}/${file}`)}`,
      "x-linked-etag": `"${createHash("sha256").update(entry.bytes).digest("hex")}"`,
      "x-linked-size": entry.claimedSize ?? entry.bytes.length,
    });
    response.end();
  });

  return {
    endpoint: hub.url,
    requests,
    limits,
    /** The `Range` of each download from the storage host. */
    ranges: () => requests.filter(({ host }) => host === "storage").map(({ range }) => range),
    [Symbol.dispose]() {
      for (const { server } of [hub, storage]) server.close().closeAllConnections();
    },
  };
}
