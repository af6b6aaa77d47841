import type { Context } from "../context.ts";
import { stopServer } from "../server/background.ts";
import { findServer } from "../server/record.ts";

export async function stop({ settings, terminal, signal }: Context): Promise<void> {
  const server = findServer(settings.dataDir);
  if (!server) {
    terminal.result({ stopped: false }, "The server is not running.");
    return;
  }
  terminal.status("Stopping...");
  if (!(await stopServer(settings.dataDir, server, signal))) {
    terminal.warn("The server did not end in time, and was killed. Its accepted turns will run at the next start.");
  }
  terminal.result({ stopped: true, pid: server.pid }, `Stopped the server (PID ${server.pid}).`);
}
