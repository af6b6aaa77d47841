import type { LoadedSettings, SettingsSources } from "../settings/load.ts";
import type { Terminal } from "./terminal/terminal.ts";

/** What every command is given. */
export interface Context extends LoadedSettings {
  sources: SettingsSources;
  terminal: Terminal;
  /** Aborts at SIGINT or SIGTERM. A second signal ends the process at once. */
  signal: AbortSignal;
}

/** For the code that reads its variables itself, such as `HF_TOKEN`. */
export function exportFileVariables({ variables }: LoadedSettings): void {
  for (const [name, { value, origin }] of variables) if (origin.source === "env-file") process.env[name] = value;
}
