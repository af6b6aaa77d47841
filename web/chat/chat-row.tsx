import { Pencil, Pin, PinOff, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ConversationSummary } from "../../src/client/index.ts";
import { hrefOf } from "../app/route.ts";
import { useServices } from "../app/services.ts";
import { NameDialog } from "../ui/dialog.tsx";
import type { Action } from "../ui/hooks.ts";
import { Menu } from "../ui/menu.tsx";
import { DeleteChat } from "./chat-actions.tsx";

/** One chat in the sidebar. The list shows a failure of `action`. */
export function ChatRow(props: { conversation: ConversationSummary; isOpen: boolean; action: Action }): VNode {
  const { conversation, isOpen, action } = props;
  const { chats } = useServices();
  const [dialog, setDialog] = useState<"rename" | "delete">();
  const close = (): void => setDialog(undefined);
  const { name, pinned } = conversation;
  const title = conversation.title ?? name;
  return (
    <div class="chat-row">
      <a class="item" href={hrefOf("chat", name)} title={title} aria-current={isOpen ? "page" : undefined}>
        <bdi class="truncate">{title}</bdi>
      </a>
      <Menu
        label={`Actions for ${title}`}
        items={[
          [Pencil, "Rename", () => setDialog("rename")],
          [
            pinned ? PinOff : Pin,
            pinned ? "Unpin" : "Pin",
            () => action.run(() => chats.label(name, { pinned: !pinned })),
          ],
          [Trash2, "Delete", () => setDialog("delete")],
        ]}
      />
      {dialog === "rename" && (
        <NameDialog
          title="Rename the chat"
          label="Title"
          initial={title}
          onSave={(text) => chats.label(name, { title: text })}
          onClose={close}
        />
      )}
      {dialog === "delete" && <DeleteChat conversation={conversation} isOpen={isOpen} onClose={close} />}
    </div>
  );
}
