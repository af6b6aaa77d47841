import { Download, FileText } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Source } from "../../src/client/index.ts";
import { placeLabel } from "../../src/documents/formats/places.ts";
import { useServices } from "../app/services.ts";
import { Dialog } from "../ui/dialog.tsx";
import { saveFile } from "../ui/files.ts";
import { useAction } from "../ui/hooks.ts";
import { Problem } from "../ui/states.tsx";
import type { Chat } from "./state/chat.ts";

/** The places in documents that a reply drew on. Each opens its passages, and from there the file. */
export function Sources({ chat, sources }: { chat: Chat; sources: Source[] }): VNode {
  const { client } = useServices();
  const [open, setOpen] = useState<string>();
  const saving = useAction();
  const places = Map.groupBy(sources, placeLabel);
  const passages = (open && places.get(open)) || [];

  async function save({ name, filename }: Source): Promise<void> {
    const blob = filename
      ? (await chat.attachments.get({ type: "document", filename })).blob
      : await client.documents.file(name);
    saveFile(name.split("/").at(-1) ?? name, blob);
  }

  return (
    <>
      <ul class="sources" aria-label="Sources">
        {[...places.keys()].map((label) => (
          <li key={label}>
            <button type="button" class="file-chip" onClick={() => setOpen(label)}>
              <FileText />
              <bdi class="truncate">{label}</bdi>
            </button>
          </li>
        ))}
      </ul>
      {open && (
        <Dialog title={open} wide onClose={() => setOpen(undefined)}>
          {passages.map(({ text }) => (
            <p key={text} class="passage verbatim">
              {text}
            </p>
          ))}
          <div class="dialog-actions">
            <Problem error={saving.error} />
            <button
              type="button"
              class="button"
              onClick={() => saving.run(async () => passages[0] && save(passages[0]))}
            >
              <Download />
              Open the file
            </button>
          </div>
        </Dialog>
      )}
    </>
  );
}
