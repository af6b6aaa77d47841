import { setTimeout as sleep } from "node:timers/promises";
import { issueLocalToken } from "../../auth/local-tokens.ts";
import { GatewayClient, type Status } from "../../client/index.ts";
import { COMMAND } from "../../program.ts";
import { loadSettings } from "../../settings/load.ts";
import { openStore } from "../../store/index.ts";
import type { Context } from "../context.ts";
import { CommandError, EXIT } from "../exit.ts";
import { formatDuration } from "../terminal/format.ts";
import { startInBackground } from "./background.ts";
import { describeLogin } from "./greeting.ts";
import { saveLaunch } from "./launch.ts";
import { findServer, type ServerRecord } from "./record.ts";

const TOKEN_REUSE_MS = 60_000;
const POLL_MS = 100;

/** A client that acts as the administrator, by a token that it writes into the data folder's database. */
export function clientOf(dataDir: string, { url }: Pick<ServerRecord, "url">): GatewayClient {
  let token = { value: "", issuedAt: 0 };
  const credential = (): string => {
    if (Date.now() - token.issuedAt > TOKEN_REUSE_MS) {
      using store = openStore(dataDir);
      token = { value: issueLocalToken(store), issuedAt: Date.now() };
    }
    return token.value;
  };
  // The peer is our own process on this machine, whose certificate is for its public name.
  return new GatewayClient({ url, credential, connection: { tls: { rejectUnauthorized: false }, proxy: false } });
}

/** A client of the running server, which is started in the background if need be and the settings allow. */
export async function connect(context: Context): Promise<GatewayClient> {
  const { settings, sources, terminal, signal } = context;
  const running = findServer(settings.dataDir);
  if (running) return clientOf(settings.dataDir, running);
  if (!settings.autoStart) {
    throw new CommandError(`The server is not running, and autoStart is off. Run: ${COMMAND} start`, EXIT.notRunning);
  }
  const ownSources = { ...sources, ignoreWorkspace: true };
  const shared = await loadSettings(ownSources);
  const { server, greeting } = await startInBackground(shared.settings, signal);
  if (greeting) saveLaunch(server.pid, { ...shared, sources: ownSources });
  if (greeting) terminal.note(`Started the server in the background, at ${server.url}`, "dim");
  if (greeting?.password) terminal.note(describeLogin(greeting.username, greeting.password, undefined));
  return clientOf(settings.dataDir, server);
}

/** The server's status once its model is ready or has failed. */
export async function waitForModel(
  client: GatewayClient,
  { terminal, signal }: Pick<Context, "terminal" | "signal">,
): Promise<Status> {
  const began = performance.now();
  try {
    while ((await client.health({ signal })).status === "loading") {
      terminal.status(`Loading the model... ${formatDuration((performance.now() - began) / 1000)}`);
      await sleep(POLL_MS, undefined, { signal });
    }
    return await client.status({ signal });
  } finally {
    terminal.status("");
  }
}
