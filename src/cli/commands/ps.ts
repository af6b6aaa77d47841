import { hostname } from "node:os";
import { formatBytes } from "../../models/progress.ts";
import { COMMAND } from "../../program.ts";
import type { Context } from "../context.ts";
import { CommandError, EXIT } from "../exit.ts";
import { clientOf } from "../server/connect.ts";
import { findServer } from "../server/record.ts";
import { table } from "../terminal/format.ts";

/** A row for each engine that chats, here and on workers, and for each embedding model that is loaded. */
export async function ps({ settings: { dataDir }, terminal, signal }: Context): Promise<void> {
  const server = findServer(dataDir);
  if (!server) throw new CommandError(`The server is not running. To start it: ${COMMAND} start`, EXIT.notRunning);
  const client = clientOf(dataDir, server);
  const [status, { models }] = await Promise.all([client.status({ signal }), client.models.list()]);
  const sizeOf = (model: string): string => {
    const size = models.find(({ name }) => name === model)?.size;
    return size === undefined ? "-" : formatBytes(size);
  };
  // A server that has run since before an update does not list them.
  const { engines, loadedEmbeddingModels = [] } = status;
  const rows = engines.map(({ model, machine, local, state, busy, backend, tokensPerSecond }) => {
    return [
      model,
      local ? sizeOf(model) : "-",
      backend ?? "-",
      busy && state === "ready" ? "busy" : state,
      tokensPerSecond === null ? "-" : `${tokensPerSecond} tokens/s`,
      machine,
      local && model !== status.model ? "until idle" : "always",
    ];
  });
  for (const model of loadedEmbeddingModels) {
    rows.push([model, sizeOf(model), "cpu", "ready", "-", hostname(), "until idle"]);
  }
  const head = ["NAME", "SIZE", "BACKEND", "STATE", "SPEED", "MACHINE", "LOADED"];
  terminal.result({ model: status.model, engines, loadedEmbeddingModels }, table([head, ...rows]));
}
