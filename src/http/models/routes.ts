import { join } from "node:path";
import { pruneWeightCaches } from "../../engine/host/weight-cache.ts";
import { GatewayError, messageOf } from "../../errors.ts";
import { usableMemory } from "../../memory.ts";
import { adviceForAbsent } from "../../models/advice.ts";
import { BackgroundPull, type BackgroundPullOptions } from "../../models/background-pull.ts";
import { findInstalled, installedChatModels, requireChatModel, saveChoice } from "../../models/library.ts";
import { filesToRemove, removeFiles } from "../../models/remove.ts";
import type { Models } from "../../scheduler/models.ts";
import { type Route, route } from "../route.ts";
import { listModels } from "./list.ts";
import { deleteReplySchema, modelNameSchema, modelsReplySchema, pullReplySchema, useReplySchema } from "./schemas.ts";

export interface ModelRoutesOptions extends BackgroundPullOptions {
  models: Models;
}

export function modelRoutes(options: ModelRoutesOptions): { routes: Route[]; close(): Promise<void> } {
  const { models, dataDir, log } = options;
  const pull = new BackgroundPull(options);
  const first = models.default.status().source;
  let switching = false;

  /** Takes names only: a client never gets to name a path. */
  async function use(name: string): Promise<string> {
    const installed = findInstalled(dataDir, name);
    const source = installed ? { name: installed.name, path: installed.path, scripted: false } : first;
    if (!installed && name !== first.name) {
      const advice = adviceForAbsent(
        name,
        installedChatModels(dataDir).map((model) => model.name),
      );
      throw new GatewayError("not_found", `Model '${name}' is not installed. ${advice}`, { field: "name" });
    }
    requireChatModel(source);
    if (switching) throw new GatewayError("conflict", "The model is being switched already. Wait for that to end.");
    switching = true;
    try {
      const { state, source: active } = models.default.status();
      if (state !== "ready" || active.path !== source.path) await models.switchDefault(source);
    } finally {
      switching = false;
    }
    log.info("Switched the model", { model: source.name });
    try {
      saveChoice(dataDir, installed?.path);
    } catch (error) {
      const problem = `${source.name} is running, but the choice could not be saved for the next start`;
      throw new GatewayError("storage_failed", `${problem}: ${messageOf(error)}`, { cause: error });
    }
    return source.name;
  }

  /** A model that is loaded beside the default first finishes its replies. */
  async function remove(name: string): Promise<{ name: string; size: number }> {
    if (switching) throw new GatewayError("conflict", "The model is being switched. Wait for that to end.");
    const files = filesToRemove(dataDir, name, models.default.status().source);
    const pools = models.list().map(({ pool }) => pool);
    removeFiles(dataDir, files);
    await pools.find(({ source }) => files.some(({ path }) => path === source.path))?.unload();
    await pruneWeightCaches(join(dataDir, "cache"));
    const model = files[0]?.name ?? name;
    log.info("Deleted a model", { model });
    return { name: model, size: files.reduce((sum, { size }) => sum + size, 0) };
  }

  const routes = [
    route({
      method: "GET",
      path: "/api/models",
      tag: "Models",
      summary: "List the models, and the download in progress",
      access: "user",
      quiet: true,
      reply: modelsReplySchema,
      handle: () => ({
        ok: true as const,
        models: listModels(dataDir, first, models.default.status().source),
        pull: pull.state,
        machineMemory: usableMemory(),
      }),
    }),
    route({
      method: "POST",
      path: "/api/models/pull",
      tag: "Models",
      summary: "Start to download a model, by short name or as OWNER/REPOSITORY[/FILE]",
      access: "admin",
      status: 202,
      body: modelNameSchema,
      reply: pullReplySchema,
      handle: async ({ body, request }) => {
        await pull.start(body.name, request.signal);
        return { ok: true as const, pull: pull.state };
      },
    }),
    route({
      method: "DELETE",
      path: "/api/models/pull",
      tag: "Models",
      summary: "Stop the download, keeping what has arrived",
      access: "admin",
      reply: pullReplySchema,
      handle: async () => {
        await pull.stop();
        return { ok: true as const, pull: pull.state };
      },
    }),
    route({
      method: "POST",
      path: "/api/models/use",
      tag: "Models",
      summary: "Make an installed model the default",
      access: "admin",
      body: modelNameSchema,
      reply: useReplySchema,
      handle: async ({ body }) => ({ ok: true as const, name: await use(body.name) }),
    }),
    route({
      method: "DELETE",
      path: "/api/models/{name}",
      tag: "Models",
      summary: "Delete a model other than the default, or an unfinished download",
      access: "admin",
      reply: deleteReplySchema,
      handle: async ({ param }) => ({ ok: true as const, ...(await remove(param("name"))) }),
    }),
  ];
  return { routes, close: () => pull.stop() };
}
