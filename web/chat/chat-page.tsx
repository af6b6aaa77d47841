import { ArrowDown } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo } from "preact/hooks";
import { TopBar } from "../app/page.tsx";
import { go } from "../app/route.ts";
import { useServices } from "../app/services.ts";
import { IconButton } from "../ui/buttons.tsx";
import { isOverlaid } from "../ui/dialog.tsx";
import { capitalize } from "../ui/format.ts";
import { poll, useAction, useTitle } from "../ui/hooks.ts";
import { Problem, Retry } from "../ui/states.tsx";
import { ChatActions } from "./chat-actions.tsx";
import { Composer } from "./composer.tsx";
import type { Chat } from "./state/chat.ts";
import { Transcript } from "./transcript.tsx";
import { useScrolling } from "./use-scrolling.ts";

const CATCH_UP_MS = 20_000;

/** `seq` is a message to bring into view. */
export function ChatPage({ name, seq }: { name: string; seq: number | undefined }): VNode {
  const { chats, login, drawerOpen } = useServices();
  const chat = useMemo(() => chats.get(name), [name]);
  const conversation = chat.conversation.value;
  const exchanges = chat.exchanges.value;
  const scrolling = useScrolling(exchanges[0]?.id);
  const action = useAction();
  const title = conversation?.title ?? name;
  useTitle(title);
  useLayoutEffect(() => chats.view(chat), [chat]);
  useEffect(() => poll(() => chat.catchUp(), CATCH_UP_MS), [chat]);
  useEffect(() => {
    const onKeyDown = ({ key, isComposing, keyCode, defaultPrevented }: KeyboardEvent): void => {
      // Escape also ends the composing of a character. Safari marks that only with key code 229.
      const isTaken = isComposing || keyCode === 229 || defaultPrevented || drawerOpen.value || isOverlaid();
      if (key === "Escape" && !isTaken && chat.isBusy.value) void chat.stop();
    };
    document.addEventListener("keydown", onKeyDown);
    return () => document.removeEventListener("keydown", onKeyDown);
  }, [chat]);

  // Older pages are read until the message is among them.
  const sought = seq === undefined ? undefined : seq - (seq % 2);
  const isBefore = sought !== undefined && conversation && chat.history.hasOlder.value && sought < chat.history.start;
  useEffect(() => {
    if (isBefore) void action.run(() => chat.loadOlder());
    else scrolling.show(document.querySelector(`[data-seq="${Number(sought)}"]`));
  }, [sought, isBefore && chat.history.start, exchanges.length > 0]);

  function send(): void {
    scrolling.follow();
    void chat.send();
  }

  return (
    <>
      <TopBar>
        <h1 class="truncate" dir="auto">
          {title}
        </h1>
        {conversation && conversation.config !== "assistant" && (
          <span class="badge">{capitalize(conversation.config)}</span>
        )}
        {conversation?.stateless && <span class="badge">Stateless</span>}
        {conversation && <ChatActions chat={chat} conversation={conversation} action={action} />}
      </TopBar>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <section ref={scrolling.ref} class="scroller transcript" aria-label="Messages" tabIndex={0}>
        <div class="column">
          <Transcript chat={chat} exchanges={exchanges} />
        </div>
      </section>
      <div class="column dock">
        {!scrolling.following && (
          <IconButton icon={ArrowDown} label="Go to the latest message" class="to-latest" onClick={scrolling.follow} />
        )}
        <Problem error={action.error} />
        <Trouble chat={chat} />
        <Composer
          draft={chat.draft}
          settings={conversation ?? {}}
          abilities={conversation?.abilities}
          mayChangeTools={login.isAdmin.value}
          sending={chat.isSending.value}
          onChange={({ thinking, tools, searchDocuments }) => chat.update({ thinking, tools, searchDocuments })}
          onSend={send}
          onStop={chat.isBusy.value ? () => chat.stop() : undefined}
        />
        {conversation?.warnings.map((warning) => (
          <small key={warning}>{warning}</small>
        ))}
      </div>
    </>
  );
}

/** The one problem that matters most. */
function Trouble({ chat }: { chat: Chat }): VNode {
  const { chats } = useServices();

  function startAnew(): void {
    chats.newDraft.restore(chat.draft.text.value);
    chats.newDraft.attach(chat.draft.files.value);
    chat.draft.set("");
    go();
  }

  if (chat.missing.value) {
    return (
      <Problem error="There is no chat of this name. It may have been renamed or deleted.">
        <button type="button" class="button small" onClick={startAnew}>
          Start a new chat
        </button>
      </Problem>
    );
  }
  if (chat.sendError.value) return <Problem error={chat.sendError.value} />;
  const noSocket = "Replies cannot stream: the WebSocket does not connect. Check that any proxy passes WebSockets on.";
  return (
    <Problem error={chat.loadError.value ?? (chat.isOffline.value ? noSocket : undefined)}>
      <Retry onClick={() => chat.reconnect()} />
    </Problem>
  );
}
