import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Conversation, Preset, ToolDescription } from "../../src/client/index.ts";
import { useServices } from "../app/services.ts";
import { Dialog, NameDialog } from "../ui/dialog.tsx";
import { Check, Choice, Field, Form } from "../ui/form.tsx";
import { capitalize } from "../ui/format.ts";
import { useAction, useResource } from "../ui/hooks.ts";
import { Loaded, Problem } from "../ui/states.tsx";
import type { ChatSettings } from "./state/chats.ts";

interface SettingsProps {
  /** A conversation that exists, or the settings of one that is yet to begin. */
  current: Conversation | ChatSettings;
  /** Gets only what was changed. `null` goes back to the default. */
  onSave(changes: ChatSettings): Promise<void> | void;
  onClose(): void;
}

export function SettingsDialog(props: SettingsProps): VNode {
  const { client } = useServices();
  const choices = useResource(() => Promise.all([client.presets(), client.tools()]));
  return (
    <Dialog title="Chat settings" wide onClose={props.onClose}>
      <Loaded resource={choices} what="the settings">
        {([presets, tools]) => <SettingsForm {...props} presets={presets} tools={tools} />}
      </Loaded>
    </Dialog>
  );
}

type NumberRules = { min: number; max?: number; step?: "any"; placeholder: string };
type NumberName = "temperature" | "topK" | "topP" | "maxTokens" | "historyWindow";

function SettingsForm(props: SettingsProps & { presets: Preset[]; tools: ToolDescription[] }): VNode {
  const { current, presets, onClose } = props;
  const exists = "preset" in current;
  const [changes, setChanges] = useState<ChatSettings>({});
  const [isNaming, setNaming] = useState(false);
  const { chats, client, login, monitor } = useServices();
  const save = useAction();
  const settings = { ...(exists ? overridesOf(current, presets) : current), ...changes };
  const preset = presets.find(({ name }) => name === settings.config) ?? presets[0];
  const change = (more: ChatSettings): void => setChanges((before) => ({ ...before, ...more }));

  function choosePreset(config: Preset["name"]): void {
    // What the form shows is what must hold, so the overrides travel with the preset.
    const { systemInstruction, temperature, topK, topP } = settings;
    change({ config, systemInstruction, temperature, topK, topP });
  }

  const numberField = (name: NumberName, label: string, hint: string, rest: NumberRules): VNode => (
    <Field label={label} hint={hint}>
      {(control) => (
        <input
          {...control}
          {...rest}
          class="input"
          type="number"
          defaultValue={settings[name] ?? ""}
          onInput={({ currentTarget: { value } }) =>
            change({
              [name]: value === "" ? null : Number(value),
              ...(name === "historyWindow" && value !== "" && { fitHistory: false }),
            })
          }
        />
      )}
    </Field>
  );

  async function submit(): Promise<void> {
    await props.onSave(changes);
    onClose();
  }

  async function savePreset(name: string): Promise<void> {
    await client.ownPresets.save(name, { ...settings, config: preset?.name });
    await chats.refresh();
    if (exists) return;
    await submit();
    chats.choosePreset(name);
  }

  const fits =
    settings.fitHistory ?? (monitor.status.value?.fitsHistory === true && typeof settings.historyWindow !== "number");

  return (
    <>
      <Form class="stack settings" onSubmit={() => save.run(submit)}>
        <Field label="Name">
          {(control) => (
            <input
              {...control}
              class="input"
              required={exists}
              placeholder={exists ? undefined : "Taken from the first message"}
              value={settings.name ?? ""}
              onInput={(event) => change({ name: event.currentTarget.value })}
            />
          )}
        </Field>
        <fieldset>
          <legend>Preset</legend>
          <Choice
            label="Preset"
            options={presets.map(({ name }) => name)}
            value={preset?.name ?? "assistant"}
            describe={capitalize}
            onChange={choosePreset}
          />
        </fieldset>
        <Field label="Instruction" hint="Empty fields follow the preset.">
          {(control) => (
            <textarea
              {...control}
              class="input"
              rows={2}
              placeholder={preset?.instruction}
              value={settings.systemInstruction ?? ""}
              onInput={(event) => change({ systemInstruction: event.currentTarget.value || null })}
            />
          )}
        </Field>
        <div class="field-row">
          {numberField("temperature", "Temperature", "Higher is more varied.", {
            min: 0,
            step: "any",
            placeholder: `${preset?.temperature}`,
          })}
          {numberField("topK", "Top-K", "Tokens to choose from.", { min: 1, placeholder: `${preset?.topK}` })}
          {numberField("topP", "Top-P", "Their total probability.", {
            min: 0,
            max: 1,
            step: "any",
            placeholder: `${preset?.topP}`,
          })}
          {numberField("maxTokens", "Longest reply", "In tokens.", { min: 1, placeholder: "Default" })}
          {numberField("historyWindow", "Memory", "Past messages it sees.", {
            min: 0,
            placeholder: "Default",
          })}
        </div>
        <Check
          label="Remember all that fits"
          hint="In place of a number of past messages. When the context is full, the older half goes."
          checked={fits}
          onChange={(fitHistory) => change({ fitHistory })}
        />
        <Check
          label="Search the documents"
          hint="The passages that bear on each message are given to the model. Any model can use them."
          checked={Boolean(settings.searchDocuments)}
          onChange={(searchDocuments) => change({ searchDocuments })}
        />
        <Check
          label="Thinking"
          hint="The model reasons before it answers, which takes longer."
          checked={Boolean(settings.thinking)}
          onChange={(thinking) => change({ thinking })}
        />
        <Check
          label="Stateless"
          hint={
            exists
              ? "Can be chosen only before the first message."
              : "Each message stands alone, and no text is stored."
          }
          checked={Boolean(settings.stateless)}
          disabled={exists}
          onChange={(stateless) => change({ stateless })}
        />
        {(!exists || login.isAdmin.value) && (
          <ToolChoices offered={props.tools} bound={settings.tools ?? []} onChange={(tools) => change({ tools })} />
        )}
        <div class="dialog-actions">
          <Problem error={save.error} />
          <button type="button" class="button apart" onClick={() => setNaming(true)}>
            Keep as a preset
          </button>
          <button type="button" class="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" class="button primary" disabled={save.busy}>
            Save
          </button>
        </div>
      </Form>
      {isNaming && (
        <NameDialog title="Keep these settings" label="Call it" onSave={savePreset} onClose={() => setNaming(false)} />
      )}
    </>
  );
}

function ToolChoices(props: { offered: ToolDescription[]; bound: string[]; onChange(tools: string[]): void }): VNode {
  const { offered, bound, onChange } = props;
  return (
    <fieldset class="stack">
      <legend>Tools</legend>
      {offered.map(({ name, description }) => (
        <Check
          key={name}
          label={name}
          hint={description.split(/(?<=\.)\s/)[0] ?? ""}
          checked={bound.includes(name)}
          onChange={(checked) => onChange(checked ? [...bound, name] : bound.filter((other) => other !== name))}
        />
      ))}
    </fieldset>
  );
}

/** The gateway gives the values in force. Those that only repeat the preset's are shown as empty. */
function overridesOf(conversation: Conversation, presets: Preset[]): ChatSettings {
  const preset = presets.find(({ name }) => name === conversation.preset);
  const own = (name: "temperature" | "topK" | "topP"): number | null =>
    conversation[name] === preset?.[name] ? null : conversation[name];
  return {
    ...conversation,
    config: conversation.preset,
    systemInstruction: conversation.config === "custom" ? conversation.systemInstruction : null,
    temperature: own("temperature"),
    topK: own("topK"),
    topP: own("topP"),
  };
}
