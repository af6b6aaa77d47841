// How the client reaches the network, in Bun and in a browser. The build for Node has `node-network.ts` in its place.

/** What the client uses of a WebSocket. Node 20 has no such type. */
export interface Socket {
  readonly readyState: number;
  send(data: string): void;
  close(code: number): void;
  addEventListener(type: "open", listener: () => void): void;
  addEventListener(type: "message", listener: (event: { data: string }) => void): void;
  addEventListener(type: "close", listener: (event: { code: number; reason: string }) => void): void;
}

export function openSocket(url: string, connection?: object): Socket {
  // The standard's second argument is a list of protocols, so a browser must not be given one.
  return connection ? Reflect.construct(WebSocket, [url, connection]) : new WebSocket(url);
}

/** Options for `fetch`. Without them Bun gives up after five minutes, which a turn in a long queue may outlast. */
export function withoutTimeout(): object {
  return { timeout: false };
}
