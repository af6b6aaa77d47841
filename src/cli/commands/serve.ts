import { messageOf } from "../../errors.ts";
import { createLogger } from "../../log.ts";
import type { ServedModel } from "../../scheduler/served-model.ts";
import type { Context } from "../context.ts";
import { describeGreeting, describeModel } from "../server/greeting.ts";
import { hostGateway, untilAborted } from "../server/host.ts";

async function introduceModel(context: Context, served: ServedModel): Promise<void> {
  const model = await served.ready(context.signal);
  const { source } = served.status();
  context.terminal.say(describeModel({ ...source, ...model }));
  if (!source.scripted || !process.stdin.isTTY) return;
  const { offerDefaultModel } = await import("../download.ts");
  if (await offerDefaultModel(context)) await introduceModel(context, served);
}

export async function serve(context: Context): Promise<void> {
  const { settings, origins, terminal, signal } = context;
  const log = createLogger({ ...settings.log, write: terminal.isLive ? (line) => terminal.note(line) : undefined });
  await using hosted = await hostGateway(settings, log, false);
  terminal.result(hosted.greeting, describeGreeting(hosted.greeting, origins.get("auth.password")));
  // The server stays up whatever comes of this.
  introduceModel(context, hosted.gateway.models.default).catch((error: unknown) => {
    if (!signal.aborted) terminal.say(messageOf(error), "red");
  });
  await untilAborted(signal);
  terminal.status("Press Ctrl-C again to end at once.");
}
