import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { ApiKeys } from "./auth/api-keys.ts";
import { Auth } from "./auth/index.ts";
import { Chat } from "./chat/index.ts";
import { Watchers } from "./chat/watchers.ts";
import { openDocuments } from "./documents/index.ts";
import { createInspector } from "./engine/host/inspect.ts";
import { pageDirOf, sweepPageFolders } from "./engine/page-folders.ts";
import { GatewayError } from "./errors.ts";
import { conversationRoutes } from "./http/api/conversations.ts";
import { keyRoutes } from "./http/api/keys.ts";
import { loginRoutes } from "./http/api/logins.ts";
import { messageRoutes } from "./http/api/messages.ts";
import { overviewRoutes } from "./http/api/overview.ts";
import { presetRoutes } from "./http/api/presets.ts";
import { createApp } from "./http/app.ts";
import { dialectRoutes } from "./http/dialects/index.ts";
import { documentRoutes } from "./http/documents/routes.ts";
import { modelRoutes } from "./http/models/routes.ts";
import { openApiRoute } from "./http/openapi.ts";
import type { Route } from "./http/route.ts";
import { routingRoutes } from "./http/routing/routes.ts";
import { listen, urlOf } from "./http/server.ts";
import { Sockets } from "./http/socket/sockets.ts";
import { webRoutes } from "./http/web/routes.ts";
import type { Logger } from "./log.ts";
import { createMetrics } from "./metrics.ts";
import { resolveModel } from "./models/resolve.ts";
import { Embedders } from "./scheduler/embedders.ts";
import { Models } from "./scheduler/models.ts";
import { Queue } from "./scheduler/queue.ts";
import type { Settings } from "./settings/schema.ts";
import type { NativeFiles } from "./setup/index.ts";
import { AttachmentTable } from "./store/attachments.ts";
import { ConversationTable } from "./store/conversations.ts";
import { lockDataFolder } from "./store/data-folder.ts";
import { openStore } from "./store/index.ts";
import { PendingTable } from "./store/pending-turns.ts";
import { PresetTable } from "./store/presets.ts";
import { scheduleScrubs } from "./store/scrubs.ts";
import { VersionTable } from "./store/versions.ts";
import { documentTools } from "./tools/documents.ts";
import { createToolRegistry } from "./tools/registry.ts";

export interface Gateway {
  url: string;
  port: number;
  /** The administrator's password, if this start made one. It cannot be had again. */
  generatedPassword?: string | undefined;
  models: Models;
  keys: ApiKeys;
  routes: Route[];
  /** Running work gets `graceMs` to finish. Accepted turns that do not are answered after the next start. */
  close(options?: { graceMs?: number }): Promise<void>;
}

const GRACE_MS = 5000;
/** For the last replies to leave, once nothing more is being made. */
const FLUSH_MS = 1000;

/** Wires the parts together, and listens. The model is still loading when this returns. */
export async function createGateway(
  settings: Settings,
  { log, native }: { log: Logger; native: NativeFiles },
): Promise<Gateway> {
  const { dataDir, generation: defaults } = settings;
  if (settings.engine.localEngines === 0 && settings.nats.url === undefined) {
    throw new GatewayError("invalid_request", "With --local-engines 0, only workers can answer. Add --nats URL.");
  }
  // Disposed in reverse, whether the start fails halfway or the gateway is closed.
  await using starting = new AsyncDisposableStack();
  const owned = <Part extends { close(): unknown }>(part: Part): Part =>
    starting.adopt(part, async () => void (await part.close()));

  starting.use(lockDataFolder(dataDir));
  const store = owned(openStore(dataDir));
  const auth = new Auth(store, settings);
  const source = resolveModel(settings.model, dataDir, native.puppet);
  const cacheDir = join(dataDir, "cache");
  const conversations = new ConversationTable(store);
  await sweepPageFolders(pageDirOf(cacheDir), settings.engine, (id) => Boolean(conversations.byId(id)?.messageCount));
  const models = owned(new Models({ source, settings, cacheDir, native, log }));
  const embedders = owned(new Embedders(settings, { native, log }));
  const inspect = createInspector(native, settings.engine);
  // Before the turns of the last run are taken up, since they may name a model that only workers have.
  const roster = settings.nats.url
    ? owned(await (await import("./cluster/roster.ts")).Roster.open(settings.nats, models, log))
    : undefined;

  const metrics = createMetrics(models, () => queue);
  const isRevoked = (keyId: string): boolean => auth.keys.isRevoked(keyId);
  const queue = new Queue(models, { settings, log, isRevoked, onStart: metrics.onQueueWait, onReply: metrics.onReply });
  const isIdle = (): boolean => queue.size === 0;
  starting.use(scheduleScrubs(store, isIdle, log));
  const indexDir = join(cacheDir, "documents");
  const documents = owned(
    openDocuments({ dir: settings.docsDir, ...settings.documents, indexDir, embedders, isIdle, log }),
  );
  const tools = owned(
    createToolRegistry({ tools: documentTools(documents), mcpServers: settings.mcpServers, ...settings.tools, log }),
  );
  const chat = new Chat({
    conversations,
    pending: new PendingTable(store),
    attachments: new AttachmentTable(store),
    versions: new VersionTable(store),
    watchers: new Watchers(),
    documents,
    models,
    queue,
    tools,
    defaults,
    log,
    partitionOf: (keyId) => (keyId !== null && auth.keys.byId(keyId)?.scope === "own" ? keyId : undefined),
    onToolCall: metrics.onToolCall,
  });

  const sockets = owned(new Sockets(chat, auth, log));
  const api = [
    ...overviewRoutes({ models, embedders, queue, tools, metrics, settings }),
    ...loginRoutes(auth.logins, () => generatedPassword),
    ...keyRoutes(auth.keys, () => {
      sockets.expelRevoked();
      queue.expelRevoked();
    }),
    ...conversationRoutes(chat),
    ...presetRoutes(new PresetTable(store)),
    ...messageRoutes(chat),
    sockets.route,
    ...routingRoutes({ queue, models, settings: settings.routing, log }),
    ...documentRoutes(documents),
    ...owned(modelRoutes({ models, dataDir, log })).routes,
    ...dialectRoutes({ queue, models, embedders, inspect, defaults, log }),
  ];
  const routes = [...api, openApiRoute(api), ...webRoutes()];
  const onResponse = (route: Route | undefined, status: number): void => metrics.onResponse(route?.path ?? "", status);
  const server = listen(createApp({ routes, auth, settings, log, onResponse }), settings);
  starting.defer(() => void server.stop(true));

  // Only once listening: a password made by a start that then failed would never be shown.
  const generatedPassword = auth.administrator.ensurePassword(settings.auth.password);
  chat.resume();
  queue.expelRevoked();
  starting.defer(() => chat.close(Promise.resolve()));
  await generatedPassword;

  const running = starting.move();
  async function close(graceMs: number): Promise<void> {
    const grace = sleep(graceMs, undefined, { ref: false });
    const answered = server.stop();
    await chat.close(grace);
    await Promise.race([queue.drained(), grace]);
    await Promise.all([models.close(), roster?.close()]);
    sockets.close();
    await Promise.race([answered, sleep(FLUSH_MS, undefined, { ref: false })]);
    await running.disposeAsync();
  }
  let closed: Promise<void> | undefined;
  const port = server.port ?? settings.port;
  return {
    url: urlOf(settings, port),
    port,
    generatedPassword: await generatedPassword,
    models,
    keys: auth.keys,
    routes,
    close: ({ graceMs = GRACE_MS } = {}) => (closed ??= close(graceMs)),
  };
}
