import { and, eq, inArray, type SQL } from "drizzle-orm";
import type { Media } from "../generation/types.ts";
import type { Store } from "./index.ts";
import { type AttachmentName, type AttachmentRow, attachments } from "./schema.ts";

export type NewAttachment = AttachmentName & Pick<AttachmentRow, "contentType" | "media" | "file">;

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

  media(conversationId: number, name: AttachmentName): Media[] | undefined {
    const match = attachmentsNamed(conversationId, [name]);
    return this.store.read((db) => db.select({ media: attachments.media }).from(attachments).where(match).get())?.media;
  }
}
