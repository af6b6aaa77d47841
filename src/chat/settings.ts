import { PRESETS } from "../generation/presets.ts";
import type { JsonObject, Sampler } from "../generation/types.ts";
import type { Models } from "../scheduler/models.ts";
import type { Settings } from "../settings/schema.ts";
import type { ConversationRow, ReplyOverrides } from "../store/schema.ts";

export interface SettingsInForce extends Sampler {
  /** As it was written. Null is the default model. */
  model: string | null;
  systemInstruction: string;
  tools: string[];
  thinking: boolean;
  historyWindow: number;
  maxTokens: number;
  responseSchema: JsonObject | null;
}

/** A message's own values beat its conversation's, which beat the preset's and the server's. */
export function settingsInForce(
  row: ConversationRow,
  defaults: Settings["generation"],
  overrides: ReplyOverrides = {},
): SettingsInForce {
  const preset = PRESETS[row.preset];
  return {
    model: row.model,
    systemInstruction: row.instruction ?? preset.instruction,
    tools: row.tools ?? [],
    topK: row.topK ?? preset.topK,
    topP: row.topP ?? preset.topP,
    temperature: row.temperature ?? preset.temperature,
    historyWindow: row.historyWindow ?? defaults.historyWindow,
    thinking: overrides.thinking ?? row.thinking ?? false,
    maxTokens: overrides.maxTokens ?? row.maxTokens ?? defaults.maxTokens,
    responseSchema: overrides.responseSchema ?? row.responseSchema,
  };
}

/** A sentence for each setting that the model cannot honour. The turn runs without it. */
export function warningsFor({ model: name, tools, thinking }: SettingsInForce, models: Models): string[] {
  const named = models.find(name);
  const { model, source } = (named ?? models.default).status();
  const warnings =
    name === null || named ? [] : [`There is no model '${name}', so the default, ${source.name}, answers.`];
  if (tools.length > 0 && model?.supportsTools === false) {
    warnings.push(`The loaded model cannot call tools, so it answers without ${tools.join(", ")}.`);
  }
  if (thinking && model?.supportsThinking === false) {
    warnings.push("The loaded model has no thinking mode, so it answers without thinking.");
  }
  return warnings;
}
