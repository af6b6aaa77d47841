import type { ServerWebSocket } from "bun";
import { GatewayError } from "../../errors.ts";
import type { SocketHandler } from "../route.ts";
import type { ServerFrame } from "./frames.ts";

const POLICY_VIOLATION = 1008;

export function errorFrame({ message, code, field }: GatewayError): ServerFrame {
  return { type: "error", error: message, code, field };
}

/** A browser cannot read the status of a failed handshake, so a bad credential is refused on the open socket. */
export function refuse(socket: ServerWebSocket<SocketHandler>, reason: string): void {
  socket.send(JSON.stringify(errorFrame(new GatewayError("unauthorized", reason))));
  socket.close(POLICY_VIOLATION, "Unauthorized");
}
