import { SlidersHorizontal } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { PRESET_NAMES } from "../../src/generation/presets.ts";
import { TopBar } from "../app/page.tsx";
import { go } from "../app/route.ts";
import { useServices } from "../app/services.ts";
import { IconButton } from "../ui/buttons.tsx";
import { Choice } from "../ui/form.tsx";
import { capitalize } from "../ui/format.ts";
import { useAction, useTitle } from "../ui/hooks.ts";
import { Problem } from "../ui/states.tsx";
import { Composer } from "./composer.tsx";
import { SettingsDialog } from "./settings-dialog.tsx";
import type { ChatSettings } from "./state/chats.ts";

export function NewChatPage(): VNode {
  const { chats, monitor } = useServices();
  const [editing, setEditing] = useState(false);
  const begin = useAction();
  const settings = chats.newSettings.value;
  const model = monitor.status.value?.model;
  const change = (changes: ChatSettings): void => chats.configureNew({ ...chats.newSettings.value, ...changes });
  useTitle("New chat");

  return (
    <>
      <TopBar>
        <h1 class="truncate">{settings.name || "New chat"}</h1>
        {settings.stateless && <span class="badge">Stateless</span>}
        <div class="inline">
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
          sending={begin.busy}
          onChange={change}
          onSend={() => begin.run(async () => go("chat", (await chats.begin()).name))}
        />
      </div>
      <div class="welcome-foot">
        <Choice
          label="Preset"
          options={PRESET_NAMES}
          value={settings.config ?? "assistant"}
          describe={capitalize}
          onChange={(config) => change({ config })}
        />
      </div>
      {editing && <SettingsDialog current={settings} onSave={change} onClose={() => setEditing(false)} />}
    </>
  );
}
