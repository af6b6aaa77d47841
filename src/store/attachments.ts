import { and, eq, inArray, isNotNull, lt, type SQL } from "drizzle-orm";
import type { Media } from "../generation/types.ts";
import type { Store } from "./index.ts";
import { type AttachmentName, type AttachmentRow, attachments, messages } from "./schema.ts";

export type NewAttachment = AttachmentName & Pick<AttachmentRow, "contentType" | "media" | "file" | "text">;

export function attachmentsNamed(conversationId: number, names: Pick<AttachmentName, "filename">[]): SQL | undefined {
  const filenames = names.map(({ filename }) => filename);
  return and(eq(attachments.conversationId, conversationId), inArray(attachments.filename, filenames));
}

/** Reads attachments. They are written with their turn, by `PendingTable`. */
export class AttachmentTable {
  constructor(private readonly store: Store) {}

  file(conversationId: number, filename: string): Pick<AttachmentRow, "contentType" | "file"> | undefined {
    const { contentType, file } = attachments;
    const match = attachmentsNamed(conversationId, [{ filename }]);
    return this.store.read((db) => db.select({ contentType, file }).from(attachments).where(match).get());
  }

  text(conversationId: number, name: AttachmentName): string | undefined {
    const match = attachmentsNamed(conversationId, [name]);
    return (
      this.store.read((db) => db.select({ text: attachments.text }).from(attachments).where(match).get())?.text ??
      undefined
    );
  }

  /** Those of the messages before `beforeSeq`, oldest first. */
  documents(conversationId: number, beforeSeq: number): AttachmentName[] {
    return this.store.read((db) => {
      // Most conversations have no attachment, and their histories need not be read.
      const any = db
        .select({ filename: attachments.filename })
        .from(attachments)
        .where(eq(attachments.conversationId, conversationId))
        .limit(1)
        .get();
      if (!any) return [];
      const match = and(
        eq(messages.conversationId, conversationId),
        lt(messages.seq, beforeSeq),
        isNotNull(messages.attachments),
      );
      const rows = db.select({ names: messages.attachments }).from(messages).where(match).orderBy(messages.seq).all();
      return rows.flatMap(({ names }) => names ?? []).filter(({ type }) => type === "document");
    });
  }

  media(conversationId: number, name: AttachmentName): Media[] | undefined {
    const match = attachmentsNamed(conversationId, [name]);
    return this.store.read((db) => db.select({ media: attachments.media }).from(attachments).where(match).get())?.media;
  }
}
