import { Star, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { PRESET_NAMES } from "../../src/generation/presets.ts";
import { useServices } from "../app/services.ts";
import { IconButton } from "../ui/buttons.tsx";
import { Confirm } from "../ui/dialog.tsx";
import { Choice } from "../ui/form.tsx";
import { capitalize } from "../ui/format.ts";
import { useAction } from "../ui/hooks.ts";
import { Problem } from "../ui/states.tsx";

/** Chooses what a new chat begins with, this time or every time. */
export function PresetBar(): VNode {
  const { chats, client } = useServices();
  const action = useAction();
  const [isDeleting, setDeleting] = useState(false);
  const own = chats.presets.value?.own.map(({ name }) => name) ?? [];
  const chosen = chats.newPreset.value;
  const isDefault = chosen === chats.presets.value?.default;
  return (
    <div class="preset-bar">
      <Choice
        label="Preset"
        options={[...PRESET_NAMES, ...own]}
        value={chosen}
        describe={(name) => (own.includes(name) ? name : capitalize(name))}
        onChange={(name) => chats.choosePreset(name)}
      />
      <IconButton
        icon={Star}
        label="Begin new chats with this"
        aria-pressed={isDefault}
        onClick={() => action.run(() => client.ownPresets.makeDefault(chosen).then(() => chats.refresh()))}
      />
      {own.includes(chosen) && (
        <IconButton icon={Trash2} label={`Delete ${chosen}`} onClick={() => setDeleting(true)} />
      )}
      <Problem error={action.error} />
      {isDeleting && (
        <Confirm
          title="Delete this preset?"
          verb="Delete"
          action={() => client.ownPresets.delete(chosen).then(() => chats.refresh())}
          onClose={() => setDeleting(false)}
        >
          Chats that began with “{chosen}” keep their settings.
        </Confirm>
      )}
    </div>
  );
}
