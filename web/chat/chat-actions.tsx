import { Braces, Ellipsis, Eraser, FileDown, type LucideIcon, SlidersHorizontal, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { useId, useRef, useState } from "preact/hooks";
import type { Conversation } from "../../src/client/index.ts";
import { go, hrefOf } from "../app/route.ts";
import { useServices } from "../app/services.ts";
import { IconButton } from "../ui/buttons.tsx";
import { Confirm } from "../ui/dialog.tsx";
import type { Action } from "../ui/hooks.ts";
import { exportChat } from "./export.ts";
import { SettingsDialog } from "./settings-dialog.tsx";
import type { Chat } from "./state/chat.ts";
import type { ChatSettings } from "./state/chats.ts";

/** What can be done to a chat as a whole. The page shows a failure of `exporting`. */
export function ChatActions(props: { chat: Chat; conversation: Conversation; exporting: Action }): VNode {
  const { chat, conversation, exporting } = props;
  const { client, chats } = useServices();
  const [dialog, setDialog] = useState<"settings" | "clear" | "delete">();
  const menu = useRef<HTMLDivElement>(null);
  const menuId = useId();
  const close = (): void => setDialog(undefined);

  async function save(changes: ChatSettings): Promise<void> {
    await chats.update(chat, { ...changes, stateless: undefined });
    location.replace(hrefOf("chat", chat.name));
  }

  function placeMenu({ currentTarget }: { currentTarget: HTMLElement }): void {
    if (menu.current) menu.current.style.top = `${currentTarget.getBoundingClientRect().bottom + 4}px`;
  }

  const item = (Icon: LucideIcon, label: string, onClick: () => void): VNode => (
    <button type="button" class="item" popovertarget={menuId} popovertargetaction="hide" onClick={onClick}>
      <Icon />
      {label}
    </button>
  );

  return (
    <>
      <div class="inline">
        <IconButton icon={SlidersHorizontal} label="Chat settings" onClick={() => setDialog("settings")} />
        <IconButton icon={Ellipsis} label="More actions" popovertarget={menuId} onClick={placeMenu} />
      </div>
      <div ref={menu} id={menuId} class="menu" popover="auto">
        {item(FileDown, "Export as Markdown", () => exporting.run(() => exportChat(client, chat, "md")))}
        {item(Braces, "Export as JSON", () => exporting.run(() => exportChat(client, chat, "json")))}
        {item(Eraser, "Clear history", () => setDialog("clear"))}
        {item(Trash2, "Delete chat", () => setDialog("delete"))}
      </div>
      {dialog === "settings" && <SettingsDialog current={conversation} onSave={save} onClose={close} />}
      {dialog === "clear" && (
        <Confirm title="Clear the history?" verb="Clear" action={() => chat.clear()} onClose={close}>
          The messages of “{conversation.name}” are deleted for good. Its settings stay.
        </Confirm>
      )}
      {dialog === "delete" && (
        <Confirm
          title="Delete this chat?"
          verb="Delete"
          action={() => chats.delete(chat).then(() => go())}
          onClose={close}
        >
          “{conversation.name}” and its messages are deleted for good.
        </Confirm>
      )}
    </>
  );
}
