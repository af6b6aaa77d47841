import { setTimeout as sleep } from "node:timers/promises";
import {
  connect,
  credsAuthenticator,
  type NatsConnection,
  type NodeConnectionOptions,
  nkeyAuthenticator,
} from "@nats-io/transport-node";
import { GatewayError, messageOf } from "../errors.ts";
import type { Logger } from "../log.ts";
import type { Settings } from "../settings/schema.ts";

const RETRY_MS = 250;
/** After NATS comes back, the others are given this long to find it too. */
export const REJOIN_MS = 3_000;
/** Larger parts would not cross a slow network within a request's time. */
const LARGEST_PART = 128 * 1024;
const HEADER_ROOM = 256;
/** What trying again will not mend. */
const LASTING_FAULT = /authori[sz]ation|authentication|certificate|\btls\b|\bssl\b/i;

async function readText(path: string | undefined, flag: string): Promise<string | undefined> {
  if (path === undefined) return undefined;
  try {
    return (await Bun.file(path).text()).replaceAll("\r\n", "\n");
  } catch (error) {
    throw new GatewayError("invalid_request", `The file of ${flag} cannot be read: ${messageOf(error)}`);
  }
}

async function authenticatorOf(path: string | undefined): Promise<NodeConnectionOptions["authenticator"]> {
  const text = await readText(path, "--nats-creds");
  if (text === undefined) return undefined;
  if (text.includes("NATS USER JWT")) return credsAuthenticator(Buffer.from(`${text}\n`));
  const [seed] = /\bSU[A-Z2-7]{56}\b/.exec(text) ?? [];
  if (seed) return nkeyAuthenticator(Buffer.from(seed));
  throw new GatewayError("invalid_request", `${path} holds neither a NATS user's credentials nor an NKey seed.`);
}

/** A user and password, or a token, may stand in the first URL. Throws if a file cannot be read. */
export async function connectionOptions(nats: Settings["nats"], name: string): Promise<NodeConnectionOptions> {
  const urls = (nats.url ?? "").split(",").map((url) => new URL(url));
  const [user, pass] = [urls[0]?.username, urls[0]?.password].map((part) =>
    part ? decodeURIComponent(part) : undefined,
  );
  const [ca, cert, key] = await Promise.all(
    (["ca", "cert", "key"] as const).map((file) => readText(nats[file], `--nats-${file}`)),
  );
  const wantsTls = ca !== undefined || cert !== undefined || urls.some(({ protocol }) => protocol === "tls:");
  const authenticator = await authenticatorOf(nats.credentials);
  return {
    name,
    servers: urls.map(({ host }) => host),
    ...(pass === undefined ? { token: user } : { user, pass }),
    ...(authenticator && { authenticator }),
    ...(wantsTls && { tls: { ca, cert, key } }),
    maxReconnectAttempts: -1,
    reconnectTimeWait: RETRY_MS,
    reconnectJitterTLS: RETRY_MS,
    ignoreAuthErrorAbort: true,
    noAsyncTraces: true,
    pingInterval: 5_000,
  };
}

export interface DialOptions {
  log: Logger;
  signal: AbortSignal;
  /** Told each new cause of failure, as a sentence. It may throw, to give up. */
  onFault(fault: string, isLasting: boolean): void;
}

/** A connection to NATS, which comes back by itself. */
export class Link {
  isUp = true;
  #backAt = Number.NEGATIVE_INFINITY;

  private constructor(
    readonly connection: NatsConnection,
    log: Logger,
  ) {
    void this.#follow(log);
  }

  /** Goes on until NATS answers, or `signal` aborts. */
  static async dial(options: NodeConnectionOptions, { log, signal, onFault }: DialOptions): Promise<Link> {
    for (let told = ""; ; await sleep(RETRY_MS, undefined, { signal })) {
      const outcome = await connect(options).catch(messageOf);
      if (typeof outcome !== "string") {
        if (signal.aborted) await outcome.close();
        signal.throwIfAborted();
        return new Link(outcome, log);
      }
      const fault = `NATS at ${[options.servers].flat().join(", ")} cannot be used: ${outcome}.`;
      if (fault !== told) onFault(fault, LASTING_FAULT.test(outcome));
      told = fault;
    }
  }

  /** Whether silence at the other end is that end's own. */
  get isSteady(): boolean {
    return this.isUp && performance.now() - this.#backAt > REJOIN_MS;
  }

  /** The most that one message carries. */
  get partBytes(): number {
    return Math.min(LARGEST_PART, (this.connection.info?.max_payload ?? LARGEST_PART) - HEADER_ROOM);
  }

  async #follow(log: Logger): Promise<void> {
    for await (const status of this.connection.status()) {
      if (status.type === "error") log.warn(`NATS reports: ${messageOf(status.error)}`);
      else if (status.type === "disconnect" && this.isUp) {
        this.isUp = false;
        log.warn("The connection to NATS was lost.");
      } else if (status.type === "reconnect") {
        [this.isUp, this.#backAt] = [true, performance.now()];
        log.info("The connection to NATS is back.");
      }
    }
  }
}
