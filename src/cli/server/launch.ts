// What the background server was started with, for `restart` to give it again.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { resolvePath } from "../../settings/assignment.ts";
import type { LoadedSettings, SettingsSources } from "../../settings/load.ts";
import { SETTING_OPTIONS } from "../../settings/options.ts";
import { CommandError, EXIT } from "../exit.ts";

const launchSchema = z.object({
  pid: z.number(),
  cwd: z.string(),
  ignoreWorkspace: z.boolean().optional(),
  configFile: z.string().optional(),
  envFile: z.string().optional(),
  flags: z.record(z.string(), z.union([z.string(), z.boolean()])),
  env: z.record(z.string(), z.string()),
  /** The flags and variables that held secrets, by the setting's key. Their values are not kept. */
  secrets: z.record(z.string(), z.string()),
});

type Launch = z.output<typeof launchSchema>;
type Command = LoadedSettings & { sources: SettingsSources };

const launchPath = (dataDir: string): string => join(dataDir, "launch.json");

/** What a command was given itself, with whole paths. Files are left to be read again. */
function givenTo({ settings, origins, variables, sources }: Command): Omit<Launch, "pid"> {
  const { cwd, ignoreWorkspace } = sources;
  const whole = (path: string | undefined): string | undefined => path && resolvePath(path, cwd);
  const given: Omit<Launch, "pid"> = {
    ...{ cwd, ignoreWorkspace, flags: {}, env: {}, secrets: {} },
    configFile: whole(sources.configFile ?? sources.env.GATEWAY_CONFIG),
    envFile: whole(sources.envFile),
  };
  for (const { key, variable, isPath, isSecret } of SETTING_OPTIONS) {
    const origin = origins.get(key);
    if (origin?.source !== "flag" && origin?.source !== "variable") continue;
    const written = (origin.source === "flag" ? sources.flags?.[key] : variables.get(variable)?.value) ?? "";
    const model = key === "model" || key === "embeddingModel" ? settings[key] : undefined;
    const value = isPath ? resolvePath(String(written), cwd) : (model ?? written);
    if (isSecret) given.secrets[key] = origin.place;
    else if (origin.source === "flag") given.flags[key] = value;
    else given.env[variable] = String(value);
  }
  return given;
}

export function saveLaunch(pid: number, command: Command): void {
  const launch: Launch = { pid, ...givenTo(command) };
  try {
    writeFileSync(launchPath(command.settings.dataDir), `${JSON.stringify(launch)}\n`, { mode: 0o600 });
  } catch {
    // The server runs, and its new password must still be shown. A restart will say what it lacks.
  }
}

/** Undefined if that server left none. */
export function readLaunch(dataDir: string, pid: number): Launch | undefined {
  try {
    const launch = launchSchema.parse(JSON.parse(readFileSync(launchPath(dataDir), "utf8")));
    return launch.pid === pid ? launch : undefined;
  } catch {
    return undefined;
  }
}

/** The earlier launch, with what this command was given in place of its flags and variables. */
export function relaunchSources(earlier: Launch, command: Command): SettingsSources {
  const missing = Object.entries(earlier.secrets).flatMap(([key, place]) => (command.origins.has(key) ? [] : place));
  if (missing.length > 0) {
    const problem = `The server was started with ${missing.join(" and ")}, and secrets are not kept.`;
    throw new CommandError(`${problem} Give the same again, or use stop and start.`, EXIT.usage);
  }
  const { sources } = command;
  const now = givenTo(command);
  return {
    cwd: earlier.cwd,
    ignoreWorkspace: earlier.ignoreWorkspace,
    configFile: now.configFile ?? earlier.configFile,
    envFile: now.envFile ?? earlier.envFile,
    flags: { ...earlier.flags, ...sources.flags, ...now.flags, dataDir: command.settings.dataDir },
    env: { ...earlier.env, ...sources.env, ...now.env },
  };
}
