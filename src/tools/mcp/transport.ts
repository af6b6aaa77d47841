import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { getDefaultEnvironment } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js";
import type { McpServerSettings } from "../../settings/schema.ts";
import { ProcessTransport } from "./process-transport.ts";

/** Shorter values are flags and numbers, and hiding them would only garble a message. */
const SHORTEST_SECRET = 8;

function expand(values: Record<string, string> = {}): Record<string, string> {
  const lookUp = (_match: string, name: string, fallback?: string): string => {
    const value = process.env[name] ?? fallback;
    if (value === undefined) throw new Error(`The variable ${name} is not set`);
    return value;
  };
  return Object.fromEntries(
    Object.entries(values).map(([key, value]) => [key, value.replace(/\$\{(?:env:)?(\w+)(?::-([^}]*))?\}/g, lookUp)]),
  );
}

function processTransport(command: string, { args = [], env, cwd }: McpServerSettings): Transport {
  // Not the working directory, where a stranger's `.env`, `bunfig.toml` or packages would be loaded.
  const folder = cwd ?? (existsSync(homedir()) ? homedir() : "/");
  if (!existsSync(folder)) throw new Error(`Its cwd, ${folder}, does not exist`);
  // The SDK's short list of harmless variables, and none of the gateway's own.
  return new ProcessTransport({
    command: [command, ...args],
    env: { ...getDefaultEnvironment(), ...expand(env) },
    cwd: folder,
  });
}

export function createTransport(settings: McpServerSettings): Transport {
  if (settings.command) return processTransport(settings.command, settings);
  if (settings.type === "sse") throw new Error("The SSE transport is not supported. Use its Streamable HTTP address");
  if (!settings.url) throw new Error("It needs a command or a url");
  return new StreamableHTTPClientTransport(new URL(settings.url), {
    requestInit: { headers: expand(settings.headers) },
  });
}

/** A server or a library may quote, in an error, the credentials that it was given. */
export function withoutSecrets(text: string, settings: McpServerSettings): string {
  const values = [settings.env, settings.headers].flatMap((each) => Object.values(expand(each)));
  return [settings.url ?? "", ...values.flatMap((value) => value.split(/\s+/))]
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    .reduce((result, secret) => result.replaceAll(secret, "[hidden]"), text);
}
