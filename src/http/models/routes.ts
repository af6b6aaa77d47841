import { statSync } from "node:fs";
import { GatewayError, messageOf } from "../../errors.ts";
import { BackgroundPull, type BackgroundPullOptions } from "../../models/background-pull.ts";
import { CATALOG, catalogModel } from "../../models/catalog.ts";
import { isEmbeddingFile } from "../../models/file/sections.ts";
import { findInstalled, installedModels, requireChatModel, saveChoice } from "../../models/library.ts";
import type { ModelSource } from "../../models/resolve.ts";
import type { Models } from "../../scheduler/models.ts";
import { type Route, route } from "../route.ts";
import { type ModelEntry, modelNameSchema, modelsReplySchema, pullReplySchema, useReplySchema } from "./schemas.ts";

export interface ModelRoutesOptions extends BackgroundPullOptions {
  models: Models;
}

/** `first` is the model that the server started with, which may lie outside the models folder. */
function listModels(dataDir: string, first: ModelSource, active: ModelSource): ModelEntry[] {
  const entries = new Map<string, ModelEntry>();
  const add = (name: string, size: number | undefined, path?: string): void => {
    const embeds = (path ? isEmbeddingFile(path) : catalogModel(name)?.embeds) || undefined;
    if (!entries.has(name))
      entries.set(name, { name, installed: size !== undefined, active: path === active.path, size, embeds });
  };
  for (const { name, path } of first.scripted ? [active] : [active, first]) {
    add(name, statSync(path, { throwIfNoEntry: false })?.size, path);
  }
  for (const { name, size, path } of installedModels(dataDir)) {
    if (path !== active.path) add(name, size, path);
  }
  for (const { name } of CATALOG) add(name, undefined);
  return [...entries.values()]
    .map((entry) => ({ ...entry, gated: catalogModel(entry.name)?.gated }))
    .sort((a, b) => Number(b.installed) - Number(a.installed));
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
      throw new GatewayError("not_found", `Model '${name}' is not installed. Pull it first.`, { field: "name" });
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
      }),
    }),
    route({
      method: "POST",
      path: "/api/models/pull",
      tag: "Models",
      summary: "Start to download a model, by short name or as OWNER/REPOSITORY/FILE",
      access: "admin",
      status: 202,
      body: modelNameSchema,
      reply: pullReplySchema,
      handle: ({ body }) => {
        pull.start(body.name);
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
  ];
  return { routes, close: () => pull.stop() };
}
