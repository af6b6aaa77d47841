import { type GatewayClient, GatewayClientError, type NewConversation } from "../../client/index.ts";
import { shellWord } from "../../command.ts";
import type { PresetName } from "../../generation/presets.ts";
import { COMMAND } from "../../program.ts";
import { type AttachedFile, attach } from "../chat/attachments.ts";
import { converse, showStatus } from "../chat/interactive.ts";
import { checkModelBeforeStart, chosenModel, requireModel } from "../chat/model.ts";
import { recap } from "../chat/recap.ts";
import { toolNames } from "../chat/set.ts";
import { type Talk, takeTurn, warnOnce } from "../chat/turn.ts";
import type { Context } from "../context.ts";
import { connect } from "../server/connect.ts";
import { readMessage } from "../terminal/input.ts";

export interface ChatOptions {
  conversation?: string;
  preset?: PresetName;
  system?: string;
  tools?: string;
  think?: boolean;
  searchDocuments?: boolean;
  temperature?: number;
  topK?: number;
  topP?: number;
  attach?: string[];
  verbose?: boolean;
  wrap: boolean;
}

/** A conversation that exists already keeps its settings, but for those that `changes` gives. */
async function openConversation(client: GatewayClient, settings: NewConversation, changes: object): Promise<void> {
  try {
    await client.conversations.create({ ...settings, ...changes });
  } catch (error) {
    if (!(error instanceof GatewayClientError) || error.code !== "already_exists") throw error;
    if (Object.values(changes).some((value) => value !== undefined)) {
      await client.conversations.update(settings.name, changes);
    }
  }
}

export async function chat(context: Context, words: string[], options: ChatOptions): Promise<void> {
  const { settings, origins, terminal, signal } = context;
  const interactive = words.length === 0 && process.stdin.isTTY === true;
  const files: AttachedFile[] = [];
  for (const path of options.attach ?? []) await attach(files, path);
  const message = interactive ? undefined : await readMessage(words, signal, files.length > 0);
  checkModelBeforeStart(context);
  const client = await connect(context);
  if (message === "/status") return showStatus({ client, terminal });
  const chosen = await chosenModel(context, client);
  const name = options.conversation?.trim() ?? `terminal-${crypto.randomUUID().slice(0, 8)}`;
  const stored = await client.conversations.get(name).catch(() => undefined);
  const model = await requireModel(context, client, chosen ?? stored?.model ?? undefined);

  // The server may have been started elsewhere, so this workspace's defaults go with the request.
  const own = <Key extends keyof typeof settings.generation>(key: Key): number | undefined =>
    origins.has(`generation.${key}`) ? settings.generation[key] : undefined;
  const isTemporary = options.conversation === undefined;
  const stateless = isTemporary && !interactive;
  const fitHistory = !stateless && settings.fitHistory !== false && (await client.status()).fitsHistory;
  await openConversation(
    client,
    { name, stateless, fitHistory, autoTitle: !stateless, historyWindow: own("historyWindow") },
    {
      model: chosen,
      config: options.preset,
      systemInstruction: options.system,
      searchDocuments: options.searchDocuments,
      temperature: options.temperature,
      topK: options.topK,
      topP: options.topP,
      tools: options.tools === undefined ? undefined : await toolNames(client, options.tools),
    },
  );
  const replyOptions = { maxTokens: own("maxTokens"), thinking: options.think };
  const talk: Talk = {
    ...{ client, terminal, dataDir: settings.dataDir, conversation: name, replyOptions, files },
    ...{ verbose: options.verbose === true, wraps: options.wrap, warned: new Set() },
  };

  await using _tidy = {
    async [Symbol.asyncDispose]() {
      if (!isTemporary) return;
      try {
        if ((await client.conversations.messages(name, { limit: 1 })).length === 0)
          await client.conversations.delete(name);
        else terminal.note(`To go on later: ${COMMAND} chat -c ${shellWord(name)}`, "dim");
      } catch {
        // The server has gone, and the turn has said so.
      }
    },
  };
  if (message !== undefined) {
    await takeTurn(talk, message, signal);
    return signal.throwIfAborted();
  }
  terminal.note(`Talking to ${model}. /help lists the commands, and Ctrl-D leaves.`, "dim");
  const opened = await client.conversations.get(name);
  await recap(talk, opened);
  warnOnce(talk, opened.warnings);
  await converse(talk, signal);
}
