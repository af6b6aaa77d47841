// The ways in which a file gets into a message: picked, pasted, dropped or recorded.
import { Mic, Paperclip, Square } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { LIMITS } from "../../src/limits.ts";
import { IconButton } from "../ui/buttons.tsx";
import { isOverlaid } from "../ui/dialog.tsx";
import type { Action } from "../ui/hooks.ts";
import type { Draft } from "./state/draft.ts";
import { toDraftFile } from "./state/files.ts";

interface AttachingProps {
  draft: Draft;
  /** The composer shows its failure. */
  action: Action;
}

export function FileButton({ draft, action }: AttachingProps): VNode {
  const picker = useRef<HTMLInputElement>(null);
  const [isDropping, setDropping] = useState(false);

  function take(list: FileList | null | undefined): void {
    const files = [...(list ?? [])];
    void action.run(async () => {
      for (const file of files) draft.attach([await toDraftFile(file, file.name)]);
    });
    // So that choosing the same file again counts as a change.
    if (picker.current) picker.current.value = "";
  }

  useEffect(() => {
    const listening = new AbortController();
    const options = { signal: listening.signal };
    const onDrag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes("Files") || isOverlaid()) return;
      event.preventDefault();
      setDropping(event.type === "dragover");
      if (event.type === "drop") take(event.dataTransfer.files);
    };
    const onPaste = (event: ClipboardEvent): void => {
      const { clipboardData: data } = event;
      // Office programs put a picture of what was copied beside its text.
      if (!data?.files.length || isOverlaid() || (data.types.includes("text/html") && data.getData("text/plain")))
        return;
      event.preventDefault();
      take(data.files);
    };
    for (const type of ["dragover", "dragleave", "drop"] as const) document.addEventListener(type, onDrag, options);
    document.addEventListener("paste", onPaste, options);
    return () => listening.abort();
  }, [draft]);

  return (
    <>
      <IconButton
        icon={Paperclip}
        label="Attach a picture, a sound or a document"
        onClick={() => picker.current?.click()}
      />
      <input ref={picker} type="file" multiple hidden onChange={({ currentTarget }) => take(currentTarget.files)} />
      {isDropping && <div class="drop-notice">Drop to attach</div>}
    </>
  );
}

async function openMicrophone(): Promise<MediaStream> {
  if (!navigator.mediaDevices)
    throw new Error("Browsers record only on localhost or over HTTPS. Attach a recording instead.");
  return navigator.mediaDevices.getUserMedia({ audio: true }).catch(() => {
    throw new Error("The microphone cannot be used. Check that there is one, and that this page may use it.");
  });
}

export function RecordButton({ draft, action }: AttachingProps): VNode {
  const [recorder, setRecorder] = useState<MediaRecorder>();
  useEffect(() => {
    const timer = setTimeout(() => recorder?.stop(), LIMITS.audioSeconds * 1000);
    return () => {
      clearTimeout(timer);
      recorder?.stop();
    };
  }, [recorder]);

  async function start(): Promise<void> {
    const stream = await openMicrophone();
    const started = new MediaRecorder(stream);
    started.ondataavailable = ({ data }) => {
      for (const track of stream.getTracks()) track.stop();
      setRecorder(undefined);
      void action.run(async () => draft.attach([await toDraftFile(data, "Recording")]));
    };
    started.start();
    setRecorder(started);
  }

  return recorder ? (
    <IconButton icon={Square} label="End the recording" class="stop recording" onClick={() => recorder.stop()} />
  ) : (
    <IconButton icon={Mic} label="Record a voice message" onClick={() => action.run(start)} />
  );
}
