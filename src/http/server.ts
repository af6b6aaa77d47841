import type { Server } from "bun";
import { GatewayError, messageOf, systemCodeOf } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { Settings } from "../settings/schema.ts";
import type { createApp } from "./app.ts";
import type { SocketHandler } from "./route.ts";

/** For connections with no accepted request. It outlasts the 60 s for which proxies keep idle connections. */
const IDLE_CONNECTION_SECONDS = 120;

function listenFailure(error: unknown, { host, port, tls }: Settings): GatewayError {
  const code = systemCodeOf(error);
  if (code === "EADDRINUSE") {
    return new GatewayError("conflict", `Port ${port} on ${host} is already in use. Choose another with --port.`);
  }
  const over = tls ? ` with the TLS certificate ${tls.cert} and the key ${tls.key}` : "";
  return new GatewayError("invalid_request", `Could not listen on ${host}:${port}${over}: ${messageOf(error)}`);
}

export function listen(app: ReturnType<typeof createApp>, settings: Settings): Server<SocketHandler> {
  const { host, port, tls } = settings;
  try {
    return Bun.serve<SocketHandler>({
      hostname: host,
      port,
      tls: tls && { cert: Bun.file(tls.cert), key: Bun.file(tls.key) },
      development: false,
      reusePort: false,
      idleTimeout: IDLE_CONNECTION_SECONDS,
      // Each route bounds its own body, and so can refuse in its own words.
      maxRequestBodySize: Number.MAX_SAFE_INTEGER,
      fetch: (request, server) => app.fetch(request, { server }),
      websocket: {
        idleTimeout: 0,
        // Above the frame limit, so that a frame a little too large gets an error and not a closed socket.
        maxPayloadLength: 2 * LIMITS.frameBytes,
        backpressureLimit: LIMITS.unreadBytes,
        closeOnBackpressureLimit: true,
        open: (socket) => socket.data.open(socket),
        message: (socket, data) => socket.data.message?.(data),
        close: (socket) => socket.data.close?.(),
      },
    });
  } catch (error) {
    throw listenFailure(error, settings);
  }
}

/** An address that a client on this machine can use. */
export function urlOf({ host, tls }: Settings, port: number): string {
  const reachable = host === "0.0.0.0" ? "127.0.0.1" : host === "::" ? "::1" : host;
  return `${tls ? "https" : "http"}://${reachable.includes(":") ? `[${reachable}]` : reachable}:${port}`;
}
