import { ArrowUp, Files, Lightbulb, type LucideIcon, Square, Wrench } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Status } from "../../src/client/index.ts";
import { useServices } from "../app/services.ts";
import { IconButton } from "../ui/buttons.tsx";
import { Form } from "../ui/form.tsx";
import { useAction } from "../ui/hooks.ts";
import { Problem } from "../ui/states.tsx";
import { FileButton, RecordButton } from "./attaching.tsx";
import { DraftFileView } from "./attachment-view.tsx";
import type { ChatSettings } from "./state/chats.ts";
import type { Draft } from "./state/draft.ts";

interface ComposerProps {
  draft: Draft;
  settings: ChatSettings;
  /** Those of a model that has not been loaded are not known, and all is then offered. */
  abilities: Status["abilities"] | undefined;
  mayChangeTools: boolean;
  sending: boolean;
  onChange(changes: ChatSettings): Promise<void> | void;
  onSend(): void;
  /** Given while a reply is under way. */
  onStop?(): void;
}

/** On a touch screen, Enter is the only way to a new line, and focus throws up a keyboard. */
const hasKeyboard = (): boolean => !matchMedia("(pointer: coarse)").matches;

export function sendsOnEnter({ key, shiftKey, ctrlKey, metaKey, isComposing, keyCode }: KeyboardEvent): boolean {
  // Enter also ends the composing of a character. Safari marks that only with key code 229.
  return key === "Enter" && !isComposing && keyCode !== 229 && !shiftKey && (hasKeyboard() || ctrlKey || metaKey);
}

export function Composer({
  draft,
  settings,
  abilities,
  mayChangeTools,
  sending,
  onChange,
  onSend,
  onStop,
}: ComposerProps): VNode {
  const { client } = useServices();
  const change = useAction();
  const box = useRef<HTMLTextAreaElement>(null);
  const text = draft.text.value;
  const files = draft.files.value;
  const hasContent = /\S/.test(text) || files.length > 0;
  const hasTools = Boolean(settings.tools?.length);

  function focus(): void {
    if (hasKeyboard()) box.current?.focus();
  }
  useLayoutEffect(focus, []);
  useLayoutEffect(() => fitToText(box.current), [text]);

  function send(): void {
    if (hasContent && !sending) onSend();
    focus();
  }

  function stop(): void {
    onStop?.();
    focus();
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (!sendsOnEnter(event)) return;
    event.preventDefault();
    send();
  }

  const toggleThinking = async (): Promise<void> => onChange({ thinking: !settings.thinking });
  const toggleDocuments = async (): Promise<void> => onChange({ searchDocuments: !settings.searchDocuments });

  async function toggleTools(): Promise<void> {
    if (abilities?.tools === false && !hasTools)
      throw new Error("This model cannot call tools. To ask about your files, switch on Documents.");
    if (!mayChangeTools) throw new Error("With an API key, tools can be chosen only before a chat’s first message.");
    await onChange({ tools: hasTools ? [] : (await client.tools()).map(({ name }) => name) });
  }

  return (
    <>
      <Problem error={change.error} />
      <Form class="composer" onSubmit={send}>
        {files.length > 0 && (
          <div class="attachments">
            {files.map((file, index) => (
              <DraftFileView key={`${index} ${file.name}`} file={file} onRemove={() => draft.detach([file])} />
            ))}
          </div>
        )}
        <textarea
          ref={box}
          rows={1}
          dir="auto"
          aria-label="Message"
          placeholder="Write a message"
          value={text}
          onInput={(event) => draft.set(event.currentTarget.value)}
          onKeyDown={onKeyDown}
        />
        <div class="composer-bar">
          <FileButton draft={draft} action={change} />
          {abilities?.thinking !== false && (
            <Chip
              icon={Lightbulb}
              label="Think"
              hint="Let the model think before it answers"
              pressed={Boolean(settings.thinking)}
              onClick={() => change.run(toggleThinking)}
            />
          )}
          <Chip
            icon={Wrench}
            label="Tools"
            hint={
              abilities?.tools === false
                ? "This model cannot call tools"
                : "Let the model calculate, tell the time and use other tools"
            }
            pressed={hasTools}
            onClick={() => change.run(toggleTools)}
          />
          <Chip
            icon={Files}
            label="Documents"
            hint="Search the documents for each message"
            pressed={Boolean(settings.searchDocuments)}
            onClick={() => change.run(toggleDocuments)}
          />
          <div class="inline">
            {abilities?.audio !== false && <RecordButton draft={draft} action={change} />}
            {onStop && (
              <IconButton icon={Square} label="Stop" class={hasContent ? "stop" : "stop send"} onClick={stop} />
            )}
            {(hasContent || !onStop) && (
              <IconButton icon={ArrowUp} label="Send" class="send" type="submit" disabled={!hasContent || sending} />
            )}
          </div>
        </div>
      </Form>
    </>
  );
}

function Chip(props: { icon: LucideIcon; label: string; hint: string; pressed: boolean; onClick(): void }): VNode {
  return (
    <button
      type="button"
      class="chip"
      title={props.hint}
      aria-label={props.label}
      aria-pressed={props.pressed}
      onClick={props.onClick}
    >
      <props.icon />
      <span>{props.label}</span>
    </button>
  );
}

function fitToText(box: HTMLTextAreaElement | null): void {
  if (!box || CSS.supports("field-sizing", "content")) return;
  box.style.height = "auto";
  box.style.height = `${box.scrollHeight}px`;
}
