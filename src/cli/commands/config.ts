import { existsSync } from "node:fs";
import type { Origin } from "../../settings/assignment.ts";
import { SETTING_OPTIONS } from "../../settings/options.ts";
import type { McpServerSettings } from "../../settings/schema.ts";
import type { Context } from "../context.ts";
import { table } from "../terminal/format.ts";

const MASK = "********";

/** A user name, path or query may each be a credential. */
function maskUrl(url: string | undefined): string | undefined {
  const parsed = URL.parse(url ?? "");
  if (!parsed) return url && MASK;
  return parsed.href === `${parsed.origin}/` ? parsed.origin : `${parsed.origin}/${MASK}`;
}

/** Tokens turn up in arguments as well as in variables and headers, so only the names are shown. */
function maskServer({ command, args, url, env, headers, disabled }: McpServerSettings): object {
  const masked = (values?: Record<string, string>): object | undefined =>
    values && Object.fromEntries(Object.keys(values).map((name) => [name, MASK]));
  return {
    command,
    args: args?.map(() => MASK),
    url: maskUrl(url),
    env: masked(env),
    headers: masked(headers),
    disabled,
  };
}

function show(value: unknown): string {
  if (Array.isArray(value)) return value.join(", ") || "-";
  return value !== null && typeof value === "object" ? JSON.stringify(value) : String(value ?? "-");
}

export function config({ settings, origins, variables, userFile, terminal }: Context): void {
  const entry = (key: string, value: unknown, origin: Origin | undefined = origins.get(key)) => ({
    key,
    value: value ?? null,
    source: origin?.source ?? "default",
    from: origin?.place ?? null,
  });
  const [endpoint, token] = [variables.get("HF_ENDPOINT"), variables.get("HF_TOKEN")];
  const entries = [
    ...SETTING_OPTIONS.map(({ key, isSecret }) => {
      const value = key.split(".").reduce<unknown>((group, name) => group && Reflect.get(group, name), settings);
      return entry(key, isSecret && value ? MASK : value);
    }),
    ...Object.entries(settings.mcpServers).map(([name, server]) => entry(`mcpServers.${name}`, maskServer(server))),
    entry("HF_ENDPOINT", maskUrl(endpoint?.value), endpoint?.origin),
    entry("HF_TOKEN", token && MASK, token?.origin),
  ];
  // The value comes last, since a few are long.
  const rows = entries.map(({ key, value, source, from }) => [
    key,
    source === "flag" || source === "variable" ? `${source} ${from}` : (from ?? source),
    show(value),
  ]);
  terminal.result(
    { userFile, settings: Object.fromEntries(entries.map(({ key, ...rest }) => [key, rest])) },
    table([["SETTING", "FROM", "VALUE"], ...rows]),
  );
  terminal.say(`\nYour settings file${existsSync(userFile) ? " is" : ", once you make one, is"} ${userFile}`, "dim");
}
