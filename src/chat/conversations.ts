import { type Caller, keyIdOf, maySee, partitionOf } from "../auth/caller.ts";
import { closestName } from "../closest-name.ts";
import { GatewayError } from "../errors.ts";
import type { PresetName } from "../generation/presets.ts";
import { LIMITS } from "../limits.ts";
import type { ServedModel } from "../scheduler/served-model.ts";
import type { ConversationFields } from "../store/conversations.ts";
import type { Match } from "../store/message-search.ts";
import type { AttachmentRow, ConversationRow, MessageRow } from "../store/schema.ts";
import type { VersionPlace } from "../store/versions.ts";
import { checkResponseSchema, checkTextLength } from "./admission.ts";
import type { ChatContext } from "./context.ts";
import { type ImportedMessage, readHistory } from "./import.ts";
import { type SettingsInForce, settingsInForce, warningsFor } from "./settings.ts";
import { firstWords } from "./titles.ts";
import { conversationNotFound, type Turns } from "./turns.ts";
import type { Warmer } from "./warmer.ts";
import { windowStart } from "./window.ts";

const SWITCHES = ["searchDocuments", "fitHistory", "keepSteps", "pinned"] as const;

interface Settable extends SettingsInForce, Record<(typeof SWITCHES)[number], boolean> {
  title: string | null;
  autoTitle: boolean;
}

/** A setting that is absent stays as it is, and one that is null goes back to its default. */
export type ConversationEdit = { [Key in keyof Settable]?: Settable[Key] | null } & {
  name?: string;
  config?: PresetName | "custom" | null;
};

export interface ConversationView extends Settable {
  name: string;
  config: PresetName | "custom";
  preset: PresetName;
  stateless: boolean;
  messageCount: number;
  memoryStart: number;
  createdAt: number;
  updatedAt: number;
}

/** Creates, finds, edits and removes conversations, for a caller who may see them. */
export class Conversations {
  constructor(
    private readonly context: ChatContext,
    private readonly turns: Turns,
    private readonly warmer: Warmer,
  ) {}

  /** One that the caller may not see is not found. */
  find(caller: Caller, name: string): ConversationRow {
    const row = this.context.conversations.byName(name.trim());
    if (!row || !maySee(caller, row.ownerKeyId)) throw conversationNotFound(name);
    return row;
  }

  names(caller: Caller): string[] {
    return this.context.conversations.names(partitionOf(caller));
  }

  list(caller: Caller): ConversationView[] {
    return this.context.conversations.all(partitionOf(caller)).map((row) => this.view(row));
  }

  view(row: ConversationRow): ConversationView {
    const { name, preset, stateless, messageCount, createdAt, updatedAt } = row;
    const config = row.instruction === null ? preset : "custom";
    const settings = settingsInForce(row, this.context.defaults);
    const { searchDocuments, fitHistory, keepSteps, pinned } = row;
    return {
      ...{ name, config, preset, ...settings, stateless, messageCount, createdAt, updatedAt },
      ...{
        searchDocuments,
        fitHistory,
        keepSteps,
        pinned,
        title: this.#titleOf(row),
        autoTitle: row.autoTitle !== null,
      },
      memoryStart: windowStart(row, settings, messageCount),
    };
  }

  modelOf(row: ConversationRow): ServedModel {
    return this.context.models.named(row.model);
  }

  search(caller: Caller, query: string, limit: number): Match[] {
    return this.context.conversations.search(query, partitionOf(caller), limit);
  }

  versionsIn({ id }: ConversationRow, page: MessageRow[]): Map<number, VersionPlace> {
    return this.context.versions.places(id, page[0]?.seq ?? 0, (page.at(-1)?.seq ?? -1) + 1);
  }

  warnings(row: ConversationRow): string[] {
    return warningsFor(settingsInForce(row, this.context.defaults), this.context.models);
  }

  /** A sentence for each of these names that is skipped. */
  unknownTools(names: string[]): string[] {
    const { tools } = this.context;
    const known = tools.list().map(({ name }) => name);
    return [...new Set(names)]
      .filter((name) => !tools.knows(name))
      .map((name) => {
        const shown = name.slice(0, LIMITS.nameCharacters);
        const meant = closestName(shown, known);
        return `There is no tool '${shown}', so it is skipped.${meant ? ` Did you mean '${meant}'?` : ""}`;
      });
  }

  /** The last `limit` messages before `before`, oldest first. */
  messages({ id, messageCount }: ConversationRow, before = messageCount, limit = messageCount): MessageRow[] {
    const end = Math.min(before, messageCount);
    return this.context.conversations.messages(id, end - limit, end);
  }

  attachment({ id }: ConversationRow, filename: string): Pick<AttachmentRow, "contentType" | "file"> {
    const found = this.context.attachments.file(id, filename);
    if (!found) throw new GatewayError("not_found", "The conversation has no such attachment.");
    return found;
  }

  async create(
    caller: Caller,
    edit: ConversationEdit & { name: string },
    stateless: boolean,
    messages?: ImportedMessage[],
  ): Promise<ConversationRow> {
    const fields = await this.#toFields(caller, edit, { instruction: null, model: null });
    const past = messages && (await readHistory(this.context, messages));
    this.#checkNameIsFree(edit.name);
    const owner = { ownerKeyId: keyIdOf(caller) };
    return this.#changed(this.context.conversations.create({ ...fields, ...owner, name: edit.name, stateless }, past));
  }

  async edit(caller: Caller, row: ConversationRow, edit: ConversationEdit): Promise<ConversationRow> {
    const fields = await this.#toFields(caller, edit, row);
    if (edit.name !== undefined) this.#checkNameIsFree(edit.name, row.id);
    // More may fit now.
    const isResized = (["model", "fitHistory", "maxTokens"] as const).some(
      (key) => key in fields && fields[key] !== row[key],
    );
    const isLabel = Object.keys(edit).every((key) => ["title", "autoTitle", "pinned"].includes(key));
    if (isLabel && Object.keys(fields).length > 0) this.context.conversations.annotate(row.id, fields);
    else this.context.conversations.update(row.id, isResized ? { ...fields, memoryStart: 0 } : fields);
    const edited = this.context.conversations.byId(row.id);
    if (!edited) throw conversationNotFound(row.name);
    return this.#changed(edited);
  }

  remove({ id, name }: ConversationRow): void {
    this.context.conversations.remove(id);
    const reason = new GatewayError("not_found", `Conversation '${name}' was deleted before the reply was finished.`);
    for (const turn of this.turns.unfinished(id)) turn.interrupt(reason);
    this.#forget(id);
  }

  clearHistory({ id }: ConversationRow): void {
    this.context.conversations.clearHistory(id);
    this.#forget(id);
  }

  /** A client has come to this conversation, so its next turn is worth preparing. */
  attend({ id }: ConversationRow): void {
    this.warmer.expectTurn(id);
  }

  /** A turn that is under way may have read the history already, and leave it in the cache again. */
  #forget(id: number): void {
    const { models, watchers } = this.context;
    watchers.tell(id);
    models.forget(id);
    for (const turn of this.turns.unfinished(id)) if (turn.running) void turn.ended.then(() => models.forget(id));
  }

  #changed(row: ConversationRow): ConversationRow {
    for (const warning of this.warnings(row)) this.context.log.warn(warning);
    this.attend(row);
    this.context.watchers.tell(row.id);
    return row;
  }

  #titleOf({ id, title, autoTitle, messageCount }: ConversationRow): string | null {
    const [first] =
      title === null && autoTitle && messageCount > 0 ? this.context.conversations.messages(id, 0, 1) : [];
    return first ? firstWords(first) : title;
  }

  #checkNameIsFree(name: string, ownId?: number): void {
    const holder = this.context.conversations.byName(name);
    if (holder && holder.id !== ownId) {
      throw new GatewayError("already_exists", `Conversation '${name}' already exists`, { field: "name" });
    }
  }

  async #toFields(
    caller: Caller,
    edit: ConversationEdit,
    old: Pick<ConversationRow, "instruction" | "model">,
  ): Promise<ConversationFields> {
    const { config, systemInstruction, tools, autoTitle, searchDocuments, fitHistory, keepSteps, pinned, ...plain } =
      edit;
    const fields: ConversationFields = plain;
    const switches = { searchDocuments, fitHistory, keepSteps, pinned };
    for (const key of SWITCHES) if (switches[key] !== undefined) fields[key] = switches[key] ?? false;
    if (edit.title || autoTitle !== undefined) fields.autoTitle = autoTitle && !edit.title ? "due" : null;
    if (config !== undefined && config !== "custom") {
      fields.preset = config ?? "assistant";
      fields.instruction = null;
    }
    if (systemInstruction !== undefined) {
      checkTextLength("systemInstruction", systemInstruction ?? "");
      fields.instruction = systemInstruction?.trim() ? systemInstruction.toWellFormed() : null;
    }
    if (config === "custom" && (fields.instruction === undefined ? old.instruction : fields.instruction) === null) {
      throw new GatewayError("invalid_request", "'config' can be 'custom' only with a 'systemInstruction'.", {
        field: "config",
      });
    }
    if (tools !== undefined) fields.tools = [...new Set(tools)].filter((name) => this.context.tools.knows(name));
    const model = this.context.models.named(edit.model === undefined ? old.model : edit.model);
    await checkResponseSchema(model, caller, edit.responseSchema);
    return fields;
  }
}
