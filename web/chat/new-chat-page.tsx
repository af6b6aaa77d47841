import { SlidersHorizontal } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { TopBar } from "../app/page.tsx";
import { go } from "../app/route.ts";
import { useServices } from "../app/services.ts";
import { IconButton } from "../ui/buttons.tsx";
import { useAction, useTitle } from "../ui/hooks.ts";
import { Problem } from "../ui/states.tsx";
import { Composer } from "./composer.tsx";
import { ModelPicker } from "./model-picker.tsx";
import { PresetBar } from "./preset-bar.tsx";
import { SettingsDialog } from "./settings-dialog.tsx";
import type { ChatSettings } from "./state/chats.ts";

export function NewChatPage(): VNode {
  const { chats, monitor } = useServices();
  const [editing, setEditing] = useState(false);
  const begin = useAction();
  const settings = chats.newSettings.value;
  const status = monitor.status.value;
  const picked = typeof settings.model === "string" ? settings.model : null;
  const model = picked ?? status?.model;
  const change = (changes: ChatSettings): void => chats.configureNew(changes);
  useTitle("New chat");

  return (
    <>
      <TopBar>
        <h1 class="truncate">{settings.name || "New chat"}</h1>
        {settings.stateless && <span class="badge">Stateless</span>}
        <div class="inline">
          <ModelPicker model={picked} onChange={(name) => change({ model: name })} />
          <IconButton icon={SlidersHorizontal} label="Chat settings" onClick={() => setEditing(true)} />
        </div>
      </TopBar>
      <div class="welcome">
        <h2>What’s on your mind?</h2>
        <p class="muted">{model ? `Answered by ${model}, on your own machine.` : "Answered on your own machine."}</p>
      </div>
      <div class="column dock">
        <Problem error={begin.error} />
        <Composer
          draft={chats.newDraft}
          settings={settings}
          abilities={model === status?.model ? status?.abilities : undefined}
          mayChangeTools
          sending={begin.busy}
          onChange={change}
          onSend={() => begin.run(async () => go("chat", (await chats.begin(status?.fitsHistory === true)).name))}
        />
      </div>
      <div class="welcome-foot">
        <PresetBar />
      </div>
      {editing && <SettingsDialog current={settings} onSave={change} onClose={() => setEditing(false)} />}
    </>
  );
}
