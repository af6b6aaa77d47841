import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { z } from "zod";
import { GatewayClient, type Login } from "../client/index.ts";
import { createGateway, type Gateway } from "../gateway.ts";
import { createLogger, type Logger } from "../log.ts";
import { SCRIPTED_MODEL } from "../models/catalog.ts";
import { type Settings, type SettingsInput, settingsSchema } from "../settings/schema.ts";
import { type NativeFiles, prepareNative } from "../setup/index.ts";

/** Any setting of `gateway.yaml`. No file and no variable is read. */
export interface GatewayOptions extends Partial<SettingsInput> {
  /** Takes the gateway's log, in place of stderr. */
  logger?: Logger;
  /** `false` returns as soon as the server listens, whether or not the model will load. */
  waitUntilReady?: boolean;
}

export interface RunningGateway extends AsyncDisposable {
  url: string;
  port: number;
  apiKey: string;
  /** Reading it throws if `dataDir` already had a password and `auth.password` was not given. */
  readonly admin: Login;
  /** Sends `apiKey`. */
  client: GatewayClient;
  /** Logs in as the administrator whenever it has to. */
  adminClient: GatewayClient;
  dataDir: string;
  docsDir: string;
  /** Ends the server and its engine, and removes the temporary folders. Stopping twice is harmless. */
  stop(): Promise<void>;
}

/** With the parts inside, which are not a stable interface. */
export interface LaunchedGateway extends RunningGateway {
  server: Gateway;
  settings: Settings;
}

const DIRECT = { proxy: false } as const;

/** Well within an access token's life. */
const LOGIN_REUSE_MS = 10 * 60_000;

function settingsFor(options: Partial<SettingsInput>, temporary: string): Settings {
  const parsed = settingsSchema.safeParse({
    ...options,
    port: options.port ?? 0,
    model: options.model ?? SCRIPTED_MODEL,
    dataDir: resolve(options.dataDir ?? join(temporary, "data")),
    docsDir: resolve(options.docsDir ?? join(temporary, "documents")),
    log: { ...options.log, level: options.log?.level ?? "error" },
  });
  if (!parsed.success) throw new TypeError(`startGateway was given bad options:\n${z.prettifyError(parsed.error)}`);
  if (options.generation?.historyWindow !== undefined) parsed.data.fitHistory ??= false;
  return parsed.data;
}

function adminClientOf(url: string, login: () => Login): GatewayClient {
  let token: { value: string; staleAt: number } | undefined;
  const client: GatewayClient = new GatewayClient({
    url,
    connection: DIRECT,
    async credential() {
      if (!token || Date.now() > token.staleAt) {
        token = { value: (await client.auth.login(login())).accessToken, staleAt: Date.now() + LOGIN_REUSE_MS };
      }
      return token.value;
    },
  });
  return client;
}

export async function launchGateway(options: GatewayOptions & { native?: NativeFiles } = {}): Promise<LaunchedGateway> {
  const { logger, native: givenNative, waitUntilReady = true, ...overrides } = options;
  await using starting = new AsyncDisposableStack();
  const temporary = await mkdtemp(join(tmpdir(), "gateway-"));
  starting.defer(() => rm(temporary, { recursive: true, force: true }));

  const settings = settingsFor(overrides, temporary);
  await mkdir(settings.docsDir, { recursive: true });
  // Without a data folder, so that the libraries are not set up again for each temporary one.
  const native = givenNative ?? (await prepareNative());
  const server = await createGateway(settings, { log: logger ?? createLogger(settings.log), native });
  starting.defer(() => server.close({ graceMs: 0 }));
  if (waitUntilReady) await server.models.default.ready();

  const { url, port } = server;
  const apiKey = server.keys.create({ name: "startGateway" }).key;
  const login = (): Login => {
    // Setting a password of our own would replace the one that the folder's owner knows.
    const password = settings.auth.password ?? server.generatedPassword;
    if (password === undefined)
      throw new Error(`${settings.dataDir} already has a password. Pass it as auth.password.`);
    return { username: settings.auth.username, password };
  };
  const running = starting.move();
  let stopped: Promise<void> | undefined;
  const stop = (): Promise<void> => {
    stopped ??= running.disposeAsync();
    return stopped;
  };
  return {
    url,
    port,
    apiKey,
    get admin() {
      return login();
    },
    client: new GatewayClient({ url, credential: apiKey, connection: DIRECT }),
    adminClient: adminClientOf(url, login),
    dataDir: settings.dataDir,
    docsDir: settings.docsDir,
    server,
    settings,
    stop,
    [Symbol.asyncDispose]: stop,
  };
}

/** A gateway of the caller's own, in this process: on a free port, with temporary folders and the scripted model. */
export const startGateway: (options?: GatewayOptions) => Promise<RunningGateway> = launchGateway;
