import { ArrowUp, Lightbulb, type LucideIcon, Square, Wrench } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { useServices } from "../app/services.ts";
import { IconButton } from "../ui/buttons.tsx";
import { Form } from "../ui/form.tsx";
import { useAction } from "../ui/hooks.ts";
import { Problem } from "../ui/states.tsx";
import type { ChatSettings } from "./state/chats.ts";
import type { Draft } from "./state/draft.ts";

interface ComposerProps {
  draft: Draft;
  settings: ChatSettings;
  sending: boolean;
  onChange(changes: ChatSettings): Promise<void> | void;
  onSend(): void;
  /** Given while a reply is under way. */
  onStop?(): void;
}

/** On a touch screen, Enter is the only way to a new line, and focus throws up a keyboard. */
const hasKeyboard = (): boolean => !matchMedia("(pointer: coarse)").matches;

export function Composer({ draft, settings, sending, onChange, onSend, onStop }: ComposerProps): VNode {
  const { client, monitor } = useServices();
  const change = useAction();
  const box = useRef<HTMLTextAreaElement>(null);
  const text = draft.text.value;
  const hasText = /\S/.test(text);
  const abilities = monitor.status.value?.abilities;
  const hasTools = Boolean(settings.tools?.length);

  function focus(): void {
    if (hasKeyboard()) box.current?.focus();
  }
  useLayoutEffect(focus, []);
  useLayoutEffect(() => fitToText(box.current), [text]);

  function send(): void {
    if (hasText && !sending) onSend();
    focus();
  }

  function stop(): void {
    onStop?.();
    focus();
  }

  function onKeyDown(event: KeyboardEvent): void {
    // Enter and Escape also end the composing of a character. Safari marks that only with key code 229.
    if (event.isComposing || event.keyCode === 229) return;
    if (event.key === "Escape") onStop?.();
    if (event.key !== "Enter" || event.shiftKey || !(hasKeyboard() || event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    send();
  }

  const toggleThinking = async (): Promise<void> => onChange({ thinking: !settings.thinking });
  const toggleTools = async (): Promise<void> =>
    onChange({ tools: hasTools ? [] : (await client.tools()).map(({ name }) => name) });

  return (
    <>
      <Problem error={change.error} />
      <Form class="composer" onSubmit={send}>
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
          {abilities?.thinking && (
            <Chip
              icon={Lightbulb}
              label="Think"
              hint="Let the model think before it answers"
              pressed={Boolean(settings.thinking)}
              onClick={() => change.run(toggleThinking)}
            />
          )}
          {abilities?.tools && (
            <Chip
              icon={Wrench}
              label="Tools"
              hint="Let the model use tools and read the documents"
              pressed={hasTools}
              onClick={() => change.run(toggleTools)}
            />
          )}
          <div class="inline">
            {onStop && <IconButton icon={Square} label="Stop" class={hasText ? "stop" : "stop send"} onClick={stop} />}
            {(hasText || !onStop) && (
              <IconButton icon={ArrowUp} label="Send" class="send" type="submit" disabled={!hasText || sending} />
            )}
          </div>
        </div>
      </Form>
    </>
  );
}

function Chip(props: { icon: LucideIcon; label: string; hint: string; pressed: boolean; onClick(): void }): VNode {
  return (
    <button type="button" class="chip" title={props.hint} aria-pressed={props.pressed} onClick={props.onClick}>
      <props.icon />
      {props.label}
    </button>
  );
}

function fitToText(box: HTMLTextAreaElement | null): void {
  if (!box || CSS.supports("field-sizing", "content")) return;
  box.style.height = "auto";
  box.style.height = `${box.scrollHeight}px`;
}
