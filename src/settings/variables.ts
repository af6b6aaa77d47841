import { dirname } from "node:path";
import { closestName } from "../closest-name.ts";
import { encodingFault, type Findings, type Origin, resolvePath } from "./assignment.ts";
import { SETTING_OPTIONS } from "./options.ts";
import { readSettingsFile } from "./text-file.ts";

export type Environment = Record<string, string | undefined>;

/** Variables that are read where they are needed, and are not in the schema. */
const PATH_VARIABLES = ["GATEWAY_CONFIG", "GATEWAY_NATIVE_DIR", "GATEWAY_ENGINE_WHEEL", "GATEWAY_TEST_MODEL"];
const HUB_VARIABLES = ["HF_ENDPOINT", "HF_TOKEN"];
const KNOWN = [...SETTING_OPTIONS.map(({ variable }) => variable), ...PATH_VARIABLES, ...HUB_VARIABLES];

/** `NAME=value`, with the value in double quotes, in single quotes, or bare. A `#` begins a comment only after a space. */
const ASSIGNMENT =
  /^(?:export\s+)?(?<name>[A-Za-z_]\w*)\s*=(?:\s*"(?<double>(?:\\"|[^"])*)"|\s*'(?<single>[^']*)'|(?<bare>(?!\s*["']).*?))(?:(?<=\S)\s+#.*)?$/;

export interface Variable {
  value: string;
  origin: Origin;
}

/** Parsed here, since the usual parsers give no line numbers and pass over a line that they cannot read. */
function readEnvFile(path: string, findings: Findings): Map<string, Variable> {
  const variables = new Map<string, Variable>();
  for (const [index, untrimmed] of readSettingsFile(path).split("\n").entries()) {
    const line = untrimmed.trim();
    if (line === "" || line.startsWith("#")) continue;
    const origin: Origin = { source: "env-file", place: `${path}:${index + 1}`, folder: dirname(path) };
    const { name, double, single, bare } = ASSIGNMENT.exec(line)?.groups ?? {};
    if (name === undefined) {
      findings.faults.push(`${origin.place}: expected NAME=value, with any quotes closed on the same line.`);
      continue;
    }
    const value = double?.replaceAll('\\"', '"') ?? single ?? bare?.trim() ?? "";
    const meant = KNOWN.includes(name) ? undefined : closestName(name, KNOWN);
    const fault = meant ? `is not a known variable. Did you mean ${meant}?` : encodingFault(value);
    if (fault) findings.faults.push(`${origin.place}: ${name} ${fault}`);
    else if (name.startsWith("GATEWAY_") && !KNOWN.includes(name)) {
      findings.warnings.push(`${origin.place}: ${name} is not a known variable.`);
    } else if (value !== "") {
      variables.set(name, { value: PATH_VARIABLES.includes(name) ? resolvePath(value, origin.folder) : value, origin });
    }
  }
  return variables;
}

/** The environment beats the files, and a later file an earlier one. An empty variable counts as not set. */
export function readVariables(
  env: Environment,
  envFiles: string[],
  cwd: string,
  findings: Findings,
): Map<string, Variable> {
  const variables = new Map(envFiles.flatMap((path) => [...readEnvFile(path, findings)]));
  for (const [name, value] of Object.entries(env)) {
    if (!value) continue;
    variables.set(name, { value, origin: { source: "variable", place: name, folder: cwd } });
    const meant = name.startsWith("GATEWAY_") && !KNOWN.includes(name) && closestName(name, KNOWN);
    if (meant) findings.warnings.push(`${name} is not a known variable. Did you mean ${meant}?`);
  }
  return variables;
}

export function assignVariables(variables: Map<string, Variable>, findings: Findings): void {
  for (const option of SETTING_OPTIONS) {
    const { value, origin } = variables.get(option.variable) ?? {};
    if (origin) findings.assign(option, value, origin, origin.source === "env-file" ? option.variable : undefined);
  }
}
