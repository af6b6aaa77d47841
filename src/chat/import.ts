import { GatewayError } from "../errors.ts";
import { MEDIA_KINDS } from "../generation/types.ts";
import type { PastHistory } from "../store/conversations.ts";
import type { MessageRow } from "../store/schema.ts";
import { checkTextLength, namesOf, readAttachments } from "./admission.ts";
import type { ChatContext } from "./context.ts";

export interface ImportedMessage
  extends Pick<MessageRow, "role" | "text">,
    Partial<Pick<MessageRow, "createdAt" | "finishReason" | "usage" | "sources" | "steps">> {
  /** `data` is base64. */
  attachments?: { type: string; filename?: string; name?: string; data: string }[];
}

/** A history may be kept whatever the model can take. */
const ANY_MODEL = { name: "", senses: [...MEDIA_KINDS] };

/** Checks a history that was exported, and reads its attachments again. */
export async function readHistory({ documents }: ChatContext, imported: ImportedMessage[]): Promise<PastHistory> {
  const stray = imported.findIndex(({ role }, seq) => role !== (seq % 2 === 0 ? "user" : "model"));
  if (stray >= 0 || imported.length % 2 === 1) {
    const field = `messages.${stray < 0 ? imported.length - 1 : stray}`;
    throw new GatewayError(
      "invalid_request",
      `'${field}' is out of turn: each message from the user needs one reply.`,
      { field },
    );
  }
  const past: PastHistory = { messages: [], files: [] };
  const renamed = new Map<string | undefined, string | undefined>();
  for (const [seq, { attachments = [], sources, text, createdAt = Date.now(), ...rest }] of imported.entries()) {
    checkTextLength(`messages.${seq}.text`, rest.role === "user" ? text : "");
    const offered = attachments.map(({ type, name, data }, index) => ({
      field: `messages.${seq}.attachments.${index}`,
      name: type === "document" ? (name ?? "document") : undefined,
      data,
    }));
    const files = await readAttachments(documents, async () => ANY_MODEL, offered);
    for (const [index, { filename }] of attachments.entries())
      if (filename) renamed.set(filename, files[index]?.filename);
    past.files.push(...files);
    past.messages.push({
      ...{ ...rest, createdAt, text: text.toWellFormed(), attachments: namesOf(files) },
      sources: sources?.map((source) => ({ ...source, filename: renamed.get(source.filename) })),
    });
  }
  return past;
}
