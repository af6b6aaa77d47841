import type { Documents } from "../documents/index.ts";
import type { Logger } from "../log.ts";
import type { Models } from "../scheduler/models.ts";
import type { Queue } from "../scheduler/queue.ts";
import type { Settings } from "../settings/schema.ts";
import type { AttachmentTable } from "../store/attachments.ts";
import type { ConversationTable } from "../store/conversations.ts";
import type { PendingTable } from "../store/pending-turns.ts";
import type { VersionTable } from "../store/versions.ts";
import type { ToolRegistry } from "../tools/registry.ts";
import type { Watchers } from "./watchers.ts";

/** What the parts of `chat/` work with. */
export interface ChatContext {
  conversations: ConversationTable;
  pending: PendingTable;
  attachments: AttachmentTable;
  versions: VersionTable;
  documents: Documents;
  watchers: Watchers;
  models: Models;
  queue: Queue;
  tools: ToolRegistry;
  defaults: Settings["generation"];
  log: Logger;
  /** The partition of the cache that a key's requests use. */
  partitionOf(keyId: string | null): string | undefined;
  onToolCall(tool: string, failed: boolean): void;
}
