import { ReadBuffer, serializeMessage } from "@modelcontextprotocol/sdk/shared/stdio.js";
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js";
import type { JSONRPCMessage } from "@modelcontextprotocol/sdk/types.js";
import type { Subprocess } from "bun";

export interface ProcessOptions {
  command: string[];
  env: Record<string, string>;
  cwd: string;
}

const EXIT_GRACE_MS = 500;
const KEPT_STDERR_CHARACTERS = 500;

/** Waits for its input to close, as it does however the gateway ends. Then it ends process group $1. */
const REAPER = `read -r _
kill -s TERM -- "-$1" || exit
for _ in 1 2 3 4 5 6 7 8 9 10; do sleep 0.1; kill -s 0 -- "-$1" || exit; done
kill -s KILL -- "-$1"`;

/**
 * MCP over a child's standard streams. The SDK's own transport signals only its direct child, which is often a
 * launcher such as `npx`, and nobody at all if the gateway is killed.
 */
export class ProcessTransport implements Transport {
  onclose?: () => void;
  onerror?: (error: Error) => void;
  onmessage?: (message: JSONRPCMessage) => void;

  #processes: { server: Subprocess<"pipe", "pipe", "pipe">; reaper: Subprocess<"pipe"> } | undefined;
  #closing: Promise<void> | undefined;
  #stderr = "";

  constructor(private readonly options: ProcessOptions) {}

  /** The end of what the server wrote to its standard error. */
  get stderr(): string {
    return this.#stderr.trim();
  }

  async start(): Promise<void> {
    const { command, env, cwd } = this.options;
    const server = Bun.spawn(command, { env, cwd, stdio: ["pipe", "pipe", "pipe"], detached: true });
    try {
      const reaper = Bun.spawn(["/bin/sh", "-c", REAPER, "mcp-reaper", String(server.pid)], {
        env: { PATH: process.env.PATH },
        stdio: ["pipe", "ignore", "ignore"],
        detached: true,
      });
      this.#processes = { server, reaper };
    } catch (error) {
      server.kill("SIGKILL");
      throw error;
    }
    const close = (): Promise<void> => this.close();
    this.#readErrors(server.stderr).catch(close);
    this.#readMessages(server.stdout).then(close, close);
    server.exited.then(close);
  }

  async send(message: JSONRPCMessage): Promise<void> {
    const stdin = this.#processes?.server.stdin;
    if (!stdin || this.#closing) throw new Error("The server's process has ended");
    await Promise.all([stdin.write(serializeMessage(message)), stdin.flush()]);
  }

  /** Resolves when the server, and all that it started, are gone. */
  close(): Promise<void> {
    this.#closing ??= this.#end().finally(() => this.onclose?.());
    return this.#closing;
  }

  async #end(): Promise<void> {
    if (!this.#processes) return;
    const { server, reaper } = this.#processes;
    // A pipe to a process that has ended, or reads no more, may fail or never drain.
    const hangUp = (child: Subprocess<"pipe">): void => void Promise.try(() => child.stdin.end()).catch(() => {});
    hangUp(server);
    await Promise.race([server.exited, Bun.sleep(EXIT_GRACE_MS)]);
    hangUp(reaper);
    await reaper.exited;
    server.kill("SIGKILL");
    await server.exited;
  }

  async #readErrors(stream: ReadableStream<Uint8Array>): Promise<void> {
    const decoder = new TextDecoder();
    for await (const chunk of stream) {
      this.#stderr = (this.#stderr + decoder.decode(chunk, { stream: true })).slice(-KEPT_STDERR_CHARACTERS);
    }
  }

  async #readMessages(stream: ReadableStream<Uint8Array>): Promise<void> {
    const buffer = new ReadBuffer();
    for await (const chunk of stream) {
      buffer.append(Buffer.from(chunk));
      for (;;) {
        let message: JSONRPCMessage | null;
        try {
          message = buffer.readMessage();
        } catch {
          // Many servers print a banner or their log among their messages.
          continue;
        }
        if (!message) break;
        this.onmessage?.(message);
      }
    }
  }
}
