import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createLogger } from "../../src/log.ts";
import { type GatewayOptions, launchGateway } from "../../src/scripting/start-gateway.ts";

export const PASSWORD = "correct horse battery";

/** The larger test model, if there is one. */
export const SMOL = process.env.GATEWAY_TEST_MODEL;

export interface CallOptions {
  /** Sent as it is if a string or bytes, and otherwise as JSON. */
  body?: unknown;
  /** `null` sends no credential. */
  as?: string | null;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

/** A request with nothing hidden: for statuses, headers and input that the typed client would not send. */
export async function call(url: string, method: string, { body, as, headers, signal }: CallOptions = {}) {
  const raw = body === undefined || typeof body === "string" || body instanceof Uint8Array;
  const response = await fetch(url, {
    method,
    signal,
    headers: { ...(as && { authorization: `Bearer ${as}` }), ...headers },
    body: raw ? (body as BodyInit) : JSON.stringify(body),
  });
  const text = await response.text();
  const isJson = response.headers.get("content-type")?.includes("json");
  return { status: response.status, headers: response.headers, text, body: (isJson ? JSON.parse(text) : text) as any };
}

/** A live gateway on the puppet. `logs` collects its log, at every level. */
export async function createTestGateway(options: GatewayOptions = {}) {
  const logs: string[] = [];
  const gateway = await launchGateway({
    logger: createLogger({ level: "debug", format: "json", write: (line) => logs.push(line) }),
    ...options,
    // Files may run side by side, and an engine's threads spin while they wait for each other.
    engine: { threads: 1, ...options.engine },
    auth: { password: PASSWORD, ...options.auth },
  });
  const { accessToken } = await gateway.client.auth.login(gateway.admin);
  let conversations = 0;
  return {
    ...gateway,
    logs,
    accessToken,
    /** Sends the API key, unless `as` says otherwise. */
    call: (method: string, path: string, options: CallOptions = {}) =>
      call(gateway.url + path, method, { as: gateway.apiKey, ...options }),
    /** Creates a conversation, and returns its name. */
    async conversation(settings: Record<string, unknown> = {}): Promise<string> {
      return (await gateway.client.conversations.create({ name: `chat ${++conversations}`, ...settings })).name;
    },
  };
}

export type TestGateway = Awaited<ReturnType<typeof createTestGateway>>;

export function temporaryFolder() {
  const path = mkdtempSync(join(tmpdir(), "gateway-test-"));
  return { path, [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }) };
}

/** Waits until `probe` gives something true, and returns that. */
export async function until<T>(probe: () => T | Promise<T>): Promise<NonNullable<T>> {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await Bun.sleep(10)) {
    const value = await probe();
    if (value) return value;
  }
  throw new Error(`Never came true: ${probe}`);
}
