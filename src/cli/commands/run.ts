import { existsSync } from "node:fs";
import { catalogModel } from "../../models/catalog.ts";
import { installedModels, requireChatModel } from "../../models/library.ts";
import { resolveModel } from "../../models/resolve.ts";
import { loadSettings } from "../../settings/load.ts";
import type { Context } from "../context.ts";
import { download, handToServer, readReference } from "../download.ts";
import { type ChatOptions, chat } from "./chat.ts";

/** The name to chat with. What the hub has and this machine lacks is pulled first, and what it has needs no network. */
async function provide(context: Context, written: string): Promise<string> {
  const { dataDir } = context.settings;
  const isOnHub = catalogModel(written) !== undefined || /^https:/i.test(written) || /^[^./~][^/]*\/./.test(written);
  if (!isOnHub || existsSync(resolveModel(written, dataDir, "").path)) return written;
  const reference = readReference(written);
  const { repository, file } = reference;
  const [here, another] = installedModels(dataDir).filter(({ location }) =>
    file === undefined ? location.startsWith(`${repository}/`) : location === `${repository}/${file}`,
  );
  if (here && !another) return here.name;
  const pulled = await download(context, reference);
  requireChatModel(pulled);
  await handToServer(context, pulled.name);
  return pulled.name;
}

/** As `chat --model`, after a pull if need be. */
export async function run(context: Context, written: string, words: string[], options: ChatOptions): Promise<void> {
  const sources = { ...context.sources, flags: { ...context.sources.flags, model: await provide(context, written) } };
  await chat({ ...context, ...(await loadSettings(sources)), sources }, words, options);
}
