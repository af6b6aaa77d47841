// The typed client. At run time it needs only `fetch` and `WebSocket`, so it also works in a browser.

export type { Source, Usage } from "../generation/types.ts";
export type { KeyRecord } from "../http/api/access-schemas.ts";
export type { Identity } from "../http/api/keys.ts";
export type { PresetList, PresetSettings } from "../http/api/presets.ts";
export type {
  AttachmentName,
  Conversation,
  ConversationChanges,
  ConversationImport,
  ConversationSummary,
  Match,
  Message,
  NewConversation,
  NewMessage,
  Pending,
  Preset,
  Reply,
  ReplyOptions,
} from "../http/api/schemas.ts";
export type { Health, Queue, Status } from "../http/api/status-schemas.ts";
export type { DocumentEntry, DocumentList, Passage, Passages } from "../http/documents/schemas.ts";
export type { ModelEntry, ModelsReply, Pull } from "../http/models/schemas.ts";
export type { RoutingReply, RoutingRequest } from "../http/routing/schemas.ts";
export type { ClientFrame, ServerFrame } from "../http/socket/frames.ts";
export type { ToolDescription } from "../tools/describe.ts";
export type { GeneratedKey, Login, NewKey, TokenPair } from "./access.ts";
export { GatewayClient } from "./client.ts";
export type { MessagePage } from "./conversations.ts";
export type { ConversationSocket, DoneFrame, SocketClose, SocketOptions, TurnRequest } from "./socket.ts";
export { type CallOptions, type ClientOptions, type ConnectionOptions, GatewayClientError } from "./transport.ts";
