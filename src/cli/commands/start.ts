import { COMMAND } from "../../program.ts";
import type { Context } from "../context.ts";
import { offerDefaultModel } from "../download.ts";
import { EXIT, type ExitCode } from "../exit.ts";
import { startInBackground } from "../server/background.ts";
import { clientOf, waitForModel } from "../server/connect.ts";
import { describeModelStatus } from "../server/describe-status.ts";
import { describeGreeting, field } from "../server/greeting.ts";
import { saveLaunch } from "../server/launch.ts";
import { logPath } from "../server/log-file.ts";

export async function start(context: Context, { wait }: { wait: boolean }): Promise<ExitCode> {
  const { settings, origins, terminal, signal } = context;
  const { server, greeting } = await startInBackground(settings, signal);
  const { url, pid } = server;
  if (greeting) {
    saveLaunch(pid, context);
    terminal.say(describeGreeting(greeting, origins.get("auth.password")));
    terminal.say(field("Log", logPath(settings.dataDir)));
    terminal.say(field("PID", `${pid} (to stop it: ${COMMAND} stop)`));
  } else {
    terminal.say(`Already running at ${url} (PID ${pid}). To change its settings, give them to: ${COMMAND} restart`);
  }

  const client = clientOf(settings.dataDir, server);
  const report = { started: greeting !== undefined, url, pid, ...greeting };
  // Workers may come at any time.
  if (!wait || settings.engine.localEngines === 0) {
    terminal.result(report, "");
    return EXIT.ok;
  }
  const status = await waitForModel(client, context);
  const ok = status.status !== "failed";
  terminal.result({ ok, ...report, model: status.model, error: status.error }, describeModelStatus(status));
  if (greeting && status.scripted && (await offerDefaultModel(context))) {
    terminal.say(describeModelStatus(await client.status()));
  }
  return ok ? EXIT.ok : EXIT.failed;
}
