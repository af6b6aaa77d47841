import type { Context } from "../context.ts";
import { stopServer } from "../server/background.ts";
import { findServer, type ServerRecord } from "../server/record.ts";

export async function stopAloud({ settings, terminal, signal }: Context, server: ServerRecord): Promise<void> {
  terminal.status("Stopping...");
  if (!(await stopServer(settings.dataDir, server, signal))) {
    terminal.warn("The server did not end in time, and was killed. Its accepted turns will run at the next start.");
  }
  terminal.status("");
}

export async function stop(context: Context): Promise<void> {
  const { settings, terminal } = context;
  const server = findServer(settings.dataDir);
  if (!server) return terminal.result({ stopped: false }, "The server is not running.");
  await stopAloud(context, server);
  terminal.result({ stopped: true, pid: server.pid }, `Stopped the server (PID ${server.pid}).`);
}
