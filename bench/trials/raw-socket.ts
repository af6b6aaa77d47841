import { once } from "node:events";
import { connect, type Socket } from "node:net";

/** A WebSocket client that sends, but reads nothing after the handshake: the slowest reader there is. */
export class DeafSocket implements Disposable {
  private constructor(private readonly tcp: Socket) {}

  static async open(socketUrl: string): Promise<DeafSocket> {
    const { host, hostname, port, pathname, search } = new URL(socketUrl);
    const tcp = connect(Number(port), hostname);
    // The server may hang up on it, as it should.
    tcp.on("error", () => {});
    const headers = [
      `GET ${pathname}${search} HTTP/1.1`,
      `Host: ${host}`,
      "Connection: Upgrade",
      "Upgrade: websocket",
      "Sec-WebSocket-Version: 13",
      `Sec-WebSocket-Key: ${Buffer.alloc(16).toString("base64")}`,
    ];
    tcp.write(`${headers.join("\r\n")}\r\n\r\n`);
    await once(tcp, "data");
    tcp.pause();
    return new DeafSocket(tcp);
  }

  /** Text under 126 bytes, with a mask of zeros. Resolves to false once the server has hung up. */
  send(text: string, times = 1): Promise<boolean> {
    const frame = Buffer.concat([Buffer.from([0x81, 0x80 | Buffer.byteLength(text), 0, 0, 0, 0]), Buffer.from(text)]);
    return new Promise((resolve) =>
      this.tcp.write(Buffer.alloc(frame.length * times, frame), (error) => resolve(!error)),
    );
  }

  [Symbol.dispose](): void {
    this.tcp.destroy();
  }
}
