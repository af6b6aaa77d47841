import { join } from "node:path";
import { loadSettings, type SettingsSources } from "../../src/settings/load.ts";
import { temporaryFolder } from "../support/gateway.ts";

export const USER_FILE = "config/litertlm-gateway/gateway.yaml";

/** A machine of its own: `work` is the working directory, and `program` the folder beside the program. */
export async function machine(files: Record<string, string | Uint8Array> = {}) {
  const folder = temporaryFolder();
  const at = (...parts: string[]) => join(folder.path, ...parts);
  for (const [name, content] of Object.entries(files)) await Bun.write(at(name), content);
  const load = (sources: Partial<SettingsSources> = {}) =>
    loadSettings({
      cwd: at("work"),
      programDir: at("program"),
      ...sources,
      env: { XDG_CONFIG_HOME: at("config"), XDG_DATA_HOME: at("data"), ...sources.env },
    });
  return { ...folder, at, load };
}
