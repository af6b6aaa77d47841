// Which model a chat in the terminal talks to.

import { isAbsolute } from "node:path";
import type { GatewayClient } from "../../client/index.ts";
import { adviceForAbsent } from "../../models/advice.ts";
import { SCRIPTED_MODEL } from "../../models/catalog.ts";
import { findInstalled, installedChatModels, requireChatModel } from "../../models/library.ts";
import { COMMAND } from "../../program.ts";
import type { Context } from "../context.ts";
import { offerDefaultModel } from "../download.ts";
import { CommandError, EXIT } from "../exit.ts";
import { waitForModel } from "../server/connect.ts";
import { SCRIPTED_NOTICE } from "../server/greeting.ts";
import { findServer } from "../server/record.ts";

/** A variable or a file gives the server's default. Only the flag chooses for this chat. */
function askedModel({ settings, origins }: Context): string | undefined {
  return origins.get("model")?.source === "flag" ? settings.model : undefined;
}

function noSuchModel(asked: string, known: string[]): CommandError {
  return new CommandError(`There is no model '${asked}'. ${adviceForAbsent(asked, known)}`, EXIT.usage);
}

/** A server that was started for a mistyped name, or for an embedding model, would keep it as its default. */
export function checkModelBeforeStart(context: Context): void {
  const { dataDir, nats } = context.settings;
  const asked = askedModel(context);
  if (asked === undefined || asked === SCRIPTED_MODEL) return;
  const file = isAbsolute(asked) ? { name: asked, path: asked } : findInstalled(dataDir, asked);
  if (file) requireChatModel(file);
  if (file || nats.url || findServer(dataDir)) return;
  throw noSuchModel(
    asked,
    installedChatModels(dataDir).map(({ name }) => name),
  );
}

/** The server's name for a model that can chat. */
export async function servedName(client: GatewayClient, dataDir: string, asked: string): Promise<string> {
  const [status, { models }] = await Promise.all([client.status(), client.models.list()]);
  if (isAbsolute(asked)) {
    const installed = installedChatModels(dataDir).find(({ path }) => path === asked);
    const name = asked === status.modelPath ? status.model : installed?.name;
    if (name) return name;
    const advice = `Copy the file into the models folder, or stop the server first: ${COMMAND} stop`;
    throw new CommandError(`There is no model '${asked}' in the running server. ${advice}`, EXIT.usage);
  }
  const file = findInstalled(dataDir, asked);
  if (file) requireChatModel(file);
  const known = [
    status.model,
    ...models.flatMap(({ name, installed, embeds }) => (installed && !embeds ? name : [])),
    ...status.engines.flatMap(({ model, state }) => (state === "refused" ? [] : model)),
  ];
  const name = known.find((each) => each.toLowerCase() === asked.toLowerCase()) ?? file?.name;
  if (name) return name;
  throw noSuchModel(asked, known);
}

/** The server's name for the model that `--model` asks for. */
export async function chosenModel(context: Context, client: GatewayClient): Promise<string | undefined> {
  const asked = askedModel(context);
  return asked === undefined ? undefined : servedName(client, context.settings.dataDir, asked);
}

/** Waits for the default model, and gives its name. Another is loaded by its first turn, which tells of a failure. */
export async function requireModel(
  context: Context,
  client: GatewayClient,
  wanted: string | undefined,
): Promise<string> {
  if (wanted !== undefined && wanted !== (await client.status()).model) return wanted;
  const { status, error, scripted, model } = await waitForModel(client, context);
  if (status === "failed") throw new CommandError(error ?? `${model} failed to load.`);
  if (!scripted) return model;
  context.terminal.note(SCRIPTED_NOTICE, "yellow");
  const hasDownloaded = wanted === undefined && (await offerDefaultModel(context));
  return hasDownloaded ? requireModel(context, client, undefined) : model;
}
