import { loadSettings } from "../../settings/load.ts";
import { type Context, exportFileVariables } from "../context.ts";
import { CommandError, type ExitCode } from "../exit.ts";
import { readLaunch, relaunchSources } from "../server/launch.ts";
import { findServer } from "../server/record.ts";
import { start } from "./start.ts";
import { stopAloud } from "./stop.ts";

/** The settings are read before the server is stopped, so that a mistake in them leaves it running. */
export async function restart(context: Context, options: { wait: boolean }): Promise<ExitCode> {
  const { settings, terminal } = context;
  const server = findServer(settings.dataDir);
  if (!server) return start(context, options);
  if (!server.background) {
    const advice = "Restart it in its terminal, or through the service manager that runs it.";
    throw new CommandError(`The server (PID ${server.pid}) runs in the foreground. ${advice}`);
  }
  const earlier = readLaunch(settings.dataDir, server.pid);
  if (!earlier) terminal.warn("The flags that the server was started with are not known, so only these count.");
  const sources = earlier ? relaunchSources(earlier, context) : context.sources;
  const loaded = await loadSettings(sources);
  exportFileVariables(loaded);
  await stopAloud(context, server);
  terminal.say(`Stopped the server (PID ${server.pid}).`);
  return start({ ...context, ...loaded, sources }, options);
}
