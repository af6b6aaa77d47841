import { type Command, Option } from "commander";
import { defaultOf, SETTING_OPTIONS, type SettingOption } from "../settings/options.ts";

/** A switch also gets its opposite, unlisted, so that a flag can overrule a file either way. */
function optionsFor({ key, flag, help, variable }: SettingOption): Option[] {
  if (flag === undefined) return [];
  const isSwitch = !flag.includes("<");
  const fallback = isSwitch ? "" : String(defaultOf(key) ?? "");
  const option = new Option(flag, `${help} (${fallback && `default: ${fallback}; `}${variable})`).helpGroup(
    "Settings:",
  );
  if (!isSwitch) return [option];
  return [option, new Option(option.negate ? flag.replace("--no-", "--") : flag.replace("--", "--no-")).hideHelp()];
}

/**
 * Every command takes every setting, so that a script can give each the same flags. Its help lists those in `listed`.
 * The data folder is the program's own flag, which may also stand before the command.
 */
export function addSettingFlags(command: Command, listed: "all" | string[]): void {
  for (const setting of SETTING_OPTIONS) {
    if ((setting.key === "dataDir") === (command.parent !== null)) continue;
    const isListed = listed === "all" || listed.includes(setting.key);
    for (const option of optionsFor(setting)) command.addOption(isListed ? option : option.hideHelp());
  }
}

/** The settings that were given as flags, by key. */
export function readSettingFlags(command: Command): Record<string, string | boolean> {
  const values = command.optsWithGlobals();
  const given = SETTING_OPTIONS.flatMap(({ key, flag }) => {
    const name = flag && new Option(flag).attributeName();
    return name && values[name] !== undefined ? [[key, values[name]]] : [];
  });
  return Object.fromEntries(given);
}
