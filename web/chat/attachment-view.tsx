import { FileText, X } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { AttachmentName } from "../../src/client/index.ts";
import { IconButton } from "../ui/buttons.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { saveFile } from "../ui/files.ts";
import { useAction, useResource } from "../ui/hooks.ts";
import { Problem } from "../ui/states.tsx";
import type { Chat } from "./state/chat.ts";
import type { DraftFile } from "./state/files.ts";

function useObjectUrl(blob: Blob): string {
  // A drawing in SVG could hold a script, which would run if it were opened in a tab of its own.
  const url = useMemo(() => URL.createObjectURL(/xml|html/.test(blob.type) ? blob.slice() : blob), [blob]);
  useEffect(() => () => URL.revokeObjectURL(url), [url]);
  return url;
}

function FileChip({ name, onClick }: { name: string; onClick?(): void }): VNode {
  const content = [
    <FileText key="icon" />,
    <bdi key="name" class="truncate">
      {name}
    </bdi>,
  ];
  return onClick ? (
    <button type="button" class="file-chip" onClick={onClick}>
      {content}
    </button>
  ) : (
    <span class="file-chip">{content}</span>
  );
}

function Preview({ file: { type, name, blob } }: { file: DraftFile }): VNode {
  const url = useObjectUrl(blob);
  const [view, setView] = useState<"small" | "large" | "broken">("small");
  if (type === "document" || view === "broken") return <FileChip name={name} />;
  // biome-ignore lint/a11y/useMediaCaption: it is the user's own recording
  if (type === "audio") return <audio controls src={url} aria-label="Recording" />;
  return (
    <>
      <button type="button" class="picture" onClick={() => setView("large")}>
        <img src={url} alt="Attachment" onError={() => setView("broken")} />
      </button>
      {view === "large" && (
        <Dialog title="Picture" wide onClose={() => setView("small")}>
          <img class="whole-picture" src={url} alt="Attachment" />
        </Dialog>
      )}
    </>
  );
}

export function DraftFileView({ file, onRemove }: { file: DraftFile; onRemove(): void }): VNode {
  return (
    <div class="draft-file">
      <Preview file={file} />
      <IconButton icon={X} label={`Remove ${file.name}`} onClick={onRemove} />
    </div>
  );
}

export function SentFile({ chat, name }: { chat: Chat; name: AttachmentName }): VNode {
  const isDocument = name.type === "document";
  const { value: file, error } = useResource(async () => (isDocument ? undefined : chat.attachments.get(name)));
  const saving = useAction();
  const save = (): Promise<void> =>
    saving.run(async () => saveFile(name.name ?? "document", (await chat.attachments.get(name)).blob));
  return (
    <>
      {isDocument && <FileChip name={name.name ?? ""} onClick={save} />}
      {file && <Preview file={file} />}
      <Problem error={error ?? saving.error} />
    </>
  );
}
