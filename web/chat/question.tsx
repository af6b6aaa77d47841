import { ChevronLeft, ChevronRight, Pencil } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { IconButton } from "../ui/buttons.tsx";
import { Form } from "../ui/form.tsx";
import { SentFile } from "./attachment-view.tsx";
import { sendsOnEnter } from "./composer.tsx";
import type { Chat } from "./state/chat.ts";
import type { Exchange } from "./state/exchange.ts";

/** What the user said, with the ways to change it and to step between its versions. */
export function Question({ chat, exchange, isIdle }: { chat: Chat; exchange: Exchange; isIdle: boolean }): VNode {
  const { message, attachments, seq, versions } = exchange;
  const [isEditing, setEditing] = useState(false);
  const step = (by: number): void =>
    void (seq !== undefined && versions && chat.chooseVersion(seq, versions.index + by));
  return (
    <div class="asked">
      <h2 class="for-screen-readers">You said</h2>
      {attachments && (
        <div class="attachments">
          {attachments.map((name) => (
            <SentFile key={name.filename} chat={chat} name={name} />
          ))}
        </div>
      )}
      {isEditing && seq !== undefined ? (
        <Editor initial={message} onSend={(text) => chat.edit(seq, text)} onClose={() => setEditing(false)} />
      ) : (
        message && (
          <p class="question verbatim" dir="auto">
            {message}
          </p>
        )
      )}
      {!isEditing && (
        <div class="question-bar">
          {versions && (
            <>
              <IconButton
                icon={ChevronLeft}
                label="Earlier version"
                disabled={!isIdle || versions.index === 0}
                onClick={() => step(-1)}
              />
              <span>
                {versions.index + 1} of {versions.count}
              </span>
              <IconButton
                icon={ChevronRight}
                label="Later version"
                disabled={!isIdle || versions.index === versions.count - 1}
                onClick={() => step(1)}
              />
            </>
          )}
          {seq !== undefined && (
            <IconButton
              icon={Pencil}
              label="Edit this message"
              class="quiet"
              disabled={!isIdle}
              onClick={() => setEditing(true)}
            />
          )}
        </div>
      )}
    </div>
  );
}

function Editor(props: { initial: string; onSend(text: string): Promise<boolean>; onClose(): void }): VNode {
  const [text, setText] = useState(props.initial);
  const box = useRef<HTMLTextAreaElement>(null);
  useLayoutEffect(() => box.current?.focus(), []);

  async function send(): Promise<void> {
    if (/\S/.test(text) && (await props.onSend(text))) props.onClose();
  }

  function onKeyDown(event: KeyboardEvent): void {
    const leaves = event.key === "Escape" && !event.isComposing;
    if (!leaves && !sendsOnEnter(event)) return;
    event.preventDefault();
    if (leaves) props.onClose();
    else void send();
  }

  return (
    <Form class="composer" onSubmit={send}>
      <textarea
        ref={box}
        dir="auto"
        aria-label="Edited text"
        value={text}
        onInput={({ currentTarget }) => setText(currentTarget.value)}
        onKeyDown={onKeyDown}
      />
      <div class="composer-bar">
        <div class="inline">
          <button type="button" class="button small" onClick={props.onClose}>
            Cancel
          </button>
          <button type="submit" class="button small primary" disabled={!/\S/.test(text)}>
            Send again
          </button>
        </div>
      </div>
    </Form>
  );
}
