import { messageOf } from "../../errors.ts";
import { createLogger } from "../../log.ts";
import { settingsSchema } from "../../settings/schema.ts";
import { CommandError } from "../exit.ts";
import type { StartReport } from "./background.ts";
import { hostGateway, untilAborted } from "./host.ts";
import { LogFile } from "./log-file.ts";

/** The starter may have gone, which is no reason to stop. */
function report(message: StartReport): Promise<unknown> {
  return new Promise((sent) => (process.connected ? process.send?.(message, sent) : sent(undefined)));
}

/** The detached process that `startInBackground` spawns. */
export async function runBackgroundServer(signal: AbortSignal): Promise<void> {
  if (!process.send) throw new CommandError("This command is run by `start`, and not by hand.");
  const settings = settingsSchema.parse(await Bun.stdin.json());
  const file = new LogFile(settings.dataDir, settings.log.rotateMegabytes);
  const log = createLogger({ ...settings.log, write: (line) => file.write(line) });
  await using hosted = await hostGateway(settings, log, true).catch(async (error: unknown) => {
    await report({ error: messageOf(error) });
    throw error;
  });
  await report({ greeting: hosted.greeting });
  await untilAborted(signal);
}
