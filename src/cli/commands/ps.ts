import { formatBytes } from "../../models/progress.ts";
import { COMMAND } from "../../program.ts";
import type { Context } from "../context.ts";
import { CommandError, EXIT } from "../exit.ts";
import { clientOf } from "../server/connect.ts";
import { findServer } from "../server/record.ts";
import { table } from "../terminal/format.ts";

/** A row for each engine that chats, here and on workers. */
export async function ps({ settings: { dataDir }, terminal, signal }: Context): Promise<void> {
  const server = findServer(dataDir);
  if (!server) throw new CommandError(`The server is not running. To start it: ${COMMAND} start`, EXIT.notRunning);
  const client = clientOf(dataDir, server);
  const [status, { models }] = await Promise.all([client.status({ signal }), client.models.list()]);
  const rows = status.engines.map(({ model, machine, local, state, busy, backend, tokensPerSecond }) => {
    const size = local ? models.find(({ name }) => name === model)?.size : undefined;
    return [
      model,
      size === undefined ? "-" : formatBytes(size),
      backend ?? "-",
      busy && state === "ready" ? "busy" : state,
      tokensPerSecond === null ? "-" : `${tokensPerSecond} tokens/s`,
      machine,
      local && model !== status.model ? "until idle" : "always",
    ];
  });
  const head = ["NAME", "SIZE", "BACKEND", "STATE", "SPEED", "MACHINE", "LOADED"];
  terminal.result({ model: status.model, engines: status.engines }, table([head, ...rows]));
}
