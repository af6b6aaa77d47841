// Which model a chat in the terminal talks to.

import { isAbsolute } from "node:path";
import type { GatewayClient } from "../../client/index.ts";
import { closestName } from "../../closest-name.ts";
import { SCRIPTED_MODEL } from "../../models/catalog.ts";
import { findInstalled, installedModels } from "../../models/library.ts";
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
  const meant = closestName(asked, known);
  const advice = meant ? `Did you mean ${meant}?` : `To list the models: ${COMMAND} models`;
  return new CommandError(`There is no model '${asked}'. ${advice}`, EXIT.usage);
}

/** A server that was started for a mistyped name would keep it as its default. */
export function checkModelBeforeStart(context: Context): void {
  const { dataDir, nats } = context.settings;
  const asked = askedModel(context);
  if (asked === undefined || asked === SCRIPTED_MODEL || isAbsolute(asked) || nats.url || findServer(dataDir)) return;
  if (findInstalled(dataDir, asked)) return;
  throw noSuchModel(
    asked,
    installedModels(dataDir).map(({ name }) => name),
  );
}

/** The server's name for the model that `--model` asks for. */
export async function chosenModel(context: Context, client: GatewayClient): Promise<string | undefined> {
  const asked = askedModel(context);
  if (asked === undefined) return undefined;
  const { dataDir } = context.settings;
  const [status, { models }] = await Promise.all([client.status(), client.models.list()]);
  const installed = installedModels(dataDir);
  if (isAbsolute(asked)) {
    const name = asked === status.modelPath ? status.model : installed.find(({ path }) => path === asked)?.name;
    if (name) return name;
    const advice = `Copy the file into the models folder, or stop the server first: ${COMMAND} stop`;
    throw new CommandError(`There is no model '${asked}' in the running server. ${advice}`, EXIT.usage);
  }
  const known = [
    status.model,
    ...models.flatMap(({ name, installed }) => (installed ? name : [])),
    ...status.engines.flatMap(({ model, state }) => (state === "refused" ? [] : model)),
  ];
  const name = known.find((each) => each.toLowerCase() === asked.toLowerCase()) ?? findInstalled(dataDir, asked)?.name;
  if (name) return name;
  throw noSuchModel(asked, known);
}

/** Waits for the default model, and gives its name. Another is loaded by its first turn, which tells of a failure. */
export async function requireModel(
  context: Context,
  client: GatewayClient,
  wanted: string | undefined,
  interactive: boolean,
): Promise<string> {
  if (wanted !== undefined && wanted !== (await client.status()).model) return wanted;
  const { status, error, scripted, model } = await waitForModel(client, context);
  if (status === "failed") throw new CommandError(error ?? `${model} failed to load.`);
  if (!scripted) return model;
  context.terminal.note(SCRIPTED_NOTICE, "yellow");
  const hasDownloaded = interactive && wanted === undefined && (await offerDefaultModel(context));
  return hasDownloaded ? requireModel(context, client, undefined, false) : model;
}
