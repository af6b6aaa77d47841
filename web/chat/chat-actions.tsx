import { Braces, Eraser, FileDown, SlidersHorizontal, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Conversation, ConversationSummary } from "../../src/client/index.ts";
import { go, hrefOf } from "../app/route.ts";
import { useServices } from "../app/services.ts";
import { IconButton } from "../ui/buttons.tsx";
import { Confirm } from "../ui/dialog.tsx";
import type { Action } from "../ui/hooks.ts";
import { Menu } from "../ui/menu.tsx";
import { exportChat } from "./export.ts";
import { ModelPicker } from "./model-picker.tsx";
import { SettingsDialog } from "./settings-dialog.tsx";
import type { Chat } from "./state/chat.ts";
import type { ChatSettings } from "./state/chats.ts";

/** What can be done to a chat as a whole. The page shows a failure of `action`. */
export function ChatActions(props: { chat: Chat; conversation: Conversation; action: Action }): VNode {
  const { chat, conversation, action } = props;
  const { client, chats } = useServices();
  const [dialog, setDialog] = useState<"settings" | "clear" | "delete">();
  const close = (): void => setDialog(undefined);

  async function save(changes: ChatSettings): Promise<void> {
    // A title would hide the new name.
    const untitled = changes.name !== undefined && { title: null, autoTitle: false };
    await chats.update(chat, { ...changes, ...untitled, stateless: undefined });
    location.replace(hrefOf("chat", chat.name));
  }

  return (
    <>
      <div class="inline">
        <ModelPicker model={conversation.model} onChange={(model) => action.run(() => chat.update({ model }))} />
        <IconButton icon={SlidersHorizontal} label="Chat settings" onClick={() => setDialog("settings")} />
        <Menu
          label="More actions"
          items={[
            [FileDown, "Export as Markdown", () => action.run(() => exportChat(client, chat, "md"))],
            [Braces, "Export as JSON", () => action.run(() => exportChat(client, chat, "json"))],
            [Eraser, "Clear history", () => setDialog("clear")],
            [Trash2, "Delete chat", () => setDialog("delete")],
          ]}
        />
      </div>
      {dialog === "settings" && <SettingsDialog current={conversation} onSave={save} onClose={close} />}
      {dialog === "clear" && (
        <Confirm title="Clear the history?" verb="Clear" action={() => chat.clear()} onClose={close}>
          The messages of “{conversation.title ?? conversation.name}” are deleted for good. Its settings stay.
        </Confirm>
      )}
      {dialog === "delete" && <DeleteChat conversation={conversation} isOpen onClose={close} />}
    </>
  );
}

export function DeleteChat(props: { conversation: ConversationSummary; isOpen: boolean; onClose(): void }): VNode {
  const { chats } = useServices();
  const { name, title } = props.conversation;
  const remove = (): Promise<unknown> => chats.delete(name).then(() => props.isOpen && go());
  return (
    <Confirm title="Delete this chat?" verb="Delete" action={remove} onClose={props.onClose}>
      “{title ?? name}” and its messages are deleted for good.
    </Confirm>
  );
}
