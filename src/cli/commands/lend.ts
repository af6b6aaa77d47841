import { lendMachine } from "../../cluster/lend-machine.ts";
import { createLogger } from "../../log.ts";
import { resolveModel } from "../../models/resolve.ts";
import { prepareNative } from "../../setup/index.ts";
import { createDataFolder } from "../../store/data-folder.ts";
import type { Context } from "../context.ts";
import { CommandError, EXIT } from "../exit.ts";
import { describeModel } from "../server/greeting.ts";

export async function lend({ settings, terminal, signal }: Context): Promise<void> {
  const { nats, engine, model, dataDir } = settings;
  if (nats.url === undefined)
    throw new CommandError("A worker needs --nats URL, the same as its gateway's.", EXIT.usage);
  if (engine.localEngines === 0) throw new CommandError("A worker needs --local-engines of 1 or more.", EXIT.usage);
  createDataFolder(dataDir);
  const native = await prepareNative(dataDir);
  const source = resolveModel(model, dataDir, native.puppet);
  await lendMachine({
    ...{ settings, source, native, signal },
    log: createLogger({ ...settings.log, write: terminal.isLive ? (line) => terminal.note(line) : undefined }),
    onReady: (loaded) =>
      terminal.result(
        { ok: true, pid: process.pid, model: source.name },
        `Lending this machine. Ctrl-C stops it, once its replies are finished.\n${describeModel({ ...source, ...loaded })}`,
      ),
  });
}
