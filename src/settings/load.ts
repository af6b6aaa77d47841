import { realpathSync } from "node:fs";
import { join } from "node:path";
import { isModelPath } from "../models/resolve.ts";
import { PROGRAM_DIR } from "../program.ts";
import { type Assignment, Findings, type Origin, resolvePath, SettingsError } from "./assignment.ts";
import { defaultDataDir, defaultDocsDir, defaultUserFile } from "./folders.ts";
import { SETTING_OPTIONS } from "./options.ts";
import { type Settings, settingsSchema } from "./schema.ts";
import { isRegularFile } from "./text-file.ts";
import { assignVariables, type Environment, readVariables, type Variable } from "./variables.ts";

const SOUND_SECRET_LENGTH = 32;

export interface SettingsSources {
  /** By the setting's key. */
  flags?: Record<string, string | boolean>;
  configFile?: string;
  envFile?: string;
  env: Environment;
  cwd: string;
  programDir?: string;
  /** For a server that will outlive this visit to the working directory. */
  ignoreWorkspace?: boolean;
}

export interface LoadedSettings {
  settings: Settings;
  /** By key. A setting that has none is at its default. */
  origins: Map<string, Origin>;
  /** The environment, with what the `.env` files add to it. */
  variables: Map<string, Variable>;
  /** Where the user's file is, or would be. */
  userFile: string;
  warnings: string[];
}

/** Weakest first. The YAML parser is loaded only if there is a file. */
async function assignFiles(
  sources: SettingsSources,
  userFile: string,
  named: boolean,
  findings: Findings,
): Promise<void> {
  const workspaceFile = join(sources.cwd, "gateway.yaml");
  const hasUser = isRegularFile(userFile);
  const hasWorkspace =
    !sources.ignoreWorkspace &&
    isRegularFile(workspaceFile) &&
    !(hasUser && realpathSync(userFile) === realpathSync(workspaceFile));
  if (!named && !hasUser && !hasWorkspace) return;
  const { assignYamlFile } = await import("./yaml-file.ts");
  if (named || hasUser) assignYamlFile(userFile, "user", findings);
  if (hasWorkspace) assignYamlFile(workspaceFile, "workspace", findings);
}

function assignFlags({ flags = {}, cwd }: SettingsSources, findings: Findings): void {
  for (const option of SETTING_OPTIONS) {
    const written = flags[option.key];
    const name = /--(?:no-)?([\w-]+)/.exec(option.flag ?? "")?.[1];
    const place = `--${written === false ? "no-" : ""}${name}`;
    if (written !== undefined) findings.assign(option, written, { source: "flag", place, folder: cwd });
  }
}

/** Only the first dot divides: an MCP server's name may hold more. */
function nest(assignments: Iterable<Assignment>): Record<string, unknown> {
  const root: Record<string, unknown> = {};
  for (const { key, value } of assignments) {
    const [head = key, ...rest] = key.split(".");
    root[head] = rest.length > 0 ? { ...(root[head] as object), [rest.join(".")]: value } : value;
  }
  return root;
}

function checkTlsPair(winners: Map<string, Assignment>, findings: Findings): void {
  const given = ["tls.cert", "tls.key"].flatMap((key) => winners.get(key) ?? []);
  if (given.length === 1) findings.faults.push(`${given[0]?.origin.place}: HTTPS needs both tls.cert and tls.key.`);
}

/** Flags beat variables, which beat the workspace's file, which beats the user's. Throws `SettingsError`. */
export async function loadSettings(sources: SettingsSources): Promise<LoadedSettings> {
  const { cwd, programDir = PROGRAM_DIR, envFile } = sources;
  const findings = new Findings();
  const envFiles = [join(programDir, ".env")].filter(isRegularFile);
  if (envFile !== undefined) envFiles.push(resolvePath(envFile, cwd));
  const variables = readVariables(sources.env, envFiles, cwd, findings);
  const env = Object.fromEntries([...variables].map(([name, { value }]) => [name, value]));

  const named = sources.configFile ?? env.GATEWAY_CONFIG;
  const userFile = named === undefined ? defaultUserFile(env) : resolvePath(named, cwd);
  await assignFiles(sources, userFile, named !== undefined, findings);
  assignVariables(variables, findings);
  assignFlags(sources, findings);

  const winners = new Map(findings.assignments.map((assignment) => [assignment.key, assignment]));
  checkTlsPair(winners, findings);
  if (findings.faults.length > 0) throw new SettingsError(findings.faults.join("\n"));

  const dataDir = String(winners.get("dataDir")?.value ?? defaultDataDir(env));
  const docsDir = defaultDocsDir(programDir, dataDir);
  const settings = settingsSchema.parse({ dataDir, docsDir, ...nest(winners.values()) });
  const origins = new Map([...winners].map(([key, { origin }]) => [key, origin]));
  if (origins.has("generation.historyWindow")) settings.fitHistory ??= false;

  for (const key of ["model", "embeddingModel"] as const) {
    const [model, folder] = [settings[key], origins.get(key)?.folder ?? cwd];
    if (model !== undefined && isModelPath(model, dataDir, folder)) settings[key] = resolvePath(model, folder);
  }
  if (settings.auth.jwtSecret !== undefined && settings.auth.jwtSecret.length < SOUND_SECRET_LENGTH) {
    const advice = `Use ${SOUND_SECRET_LENGTH} or more random characters, or leave it unset to have one generated.`;
    findings.warnings.push(`${origins.get("auth.jwtSecret")?.place}: a short token secret can be guessed. ${advice}`);
  }
  return { settings, origins, variables, userFile, warnings: findings.warnings };
}
