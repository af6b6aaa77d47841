import { dirname } from "node:path";
import { type Document, isAlias, isMap, isNode, LineCounter, type Pair, parseDocument, type YAMLMap } from "yaml";
import { z } from "zod";
import { closestName } from "../closest-name.ts";
import { messageOf } from "../errors.ts";
import { encodingFault, type Findings, fromText, type Origin, requirementOf, resolvePath } from "./assignment.ts";
import { SETTING_OPTIONS } from "./options.ts";
import { mcpServerSchema } from "./schema.ts";
import { readSettingsFile } from "./text-file.ts";

type Source = "workspace" | "user";

const KEYS = SETTING_OPTIONS.map(({ key }) => key);
const GROUPS = [...new Set(KEYS.flatMap((key) => key.split(".").slice(0, -1))), "mcpServers"];
/** All that a stranger's repository may set. */
const WORKSPACE_KEY = /^(routing|generation)(\.|$)/;

function suggestionFor(key: string): string {
  const leafOf = (dotted: string): string => dotted.slice(dotted.lastIndexOf(".") + 1);
  const leaf = closestName(leafOf(key), KEYS.map(leafOf));
  const meant = closestName(key, [...KEYS, ...GROUPS]) ?? KEYS.find((known) => leafOf(known) === leaf);
  return meant ? ` Did you mean ${meant}?` : "";
}

class SettingsDocument {
  private readonly lines = new LineCounter();
  private readonly document: Document;

  constructor(
    private readonly path: string,
    private readonly source: Source,
    private readonly findings: Findings,
  ) {
    // Every scalar stays as it was typed, so that a password of `007` is not the number 7. The settings' schema converts.
    const options = { schema: "failsafe", customTags: ["null" as const], prettyErrors: false };
    this.document = parseDocument(readSettingsFile(path), { ...options, lineCounter: this.lines });
  }

  read(): void {
    const { contents, errors } = this.document;
    const [error] = errors;
    if (error) this.reject(`${this.placeAt(error.pos[0])}: this is not valid YAML: ${error.message}.`);
    else if (isMap(contents)) this.readGroup(contents, "");
    else if (this.valueOf(contents) !== null)
      this.reject(`${this.placeOf(contents)}: expected lines like 'key: value'.`);
  }

  /** A workspace's file of this name may be another program's, which must not stop ours. */
  private reject(fault: string): void {
    const { contents } = this.document;
    const isOurs = isMap(contents) && contents.items.some(({ key }) => WORKSPACE_KEY.test(String(key)));
    if (this.source === "user" || isOurs) this.findings.faults.push(fault);
    else this.findings.warnings.push(`${fault} The file is ignored.`);
  }

  private readGroup(group: YAMLMap, prefix: string): void {
    for (const pair of group.items) {
      const key = prefix + String(pair.key);
      try {
        this.readPair(key, pair);
      } catch (error) {
        this.findings.faults.push(`${this.placeOf(pair.key)}: ${key} cannot be read: ${messageOf(error)}.`);
      }
    }
  }

  private readPair(key: string, pair: Pair): void {
    const { faults, warnings } = this.findings;
    const origin: Origin = { source: this.source, place: this.placeOf(pair.key), folder: dirname(this.path) };
    const option = SETTING_OPTIONS.find((known) => known.key === key);
    const known = option !== undefined || GROUPS.includes(key);
    const unknown = `${origin.place}: ${key} is not a known setting.${suggestionFor(key)}`;
    if (this.source === "workspace" && !WORKSPACE_KEY.test(key)) {
      const ignored = `${origin.place}: ${key} is ignored: a workspace's file sets only routing and generation.`;
      warnings.push(known ? ignored : unknown);
      return;
    }
    if (!known) {
      faults.push(unknown);
      return;
    }
    const node = isAlias(pair.value) ? pair.value.resolve(this.document) : pair.value;
    const value = this.valueOf(pair.value);
    if (value === null) return;
    if (option) this.findings.assign(option, value, origin, key);
    else if (!isMap(node)) faults.push(`${origin.place}: ${key} must be a group of settings, indented below it.`);
    else if (key === "mcpServers") this.readMcpServers(node, origin);
    else this.readGroup(node, `${key}.`);
  }

  private readMcpServers(servers: YAMLMap, { source, folder }: Origin): void {
    const schema = mcpServerSchema.extend({
      disabled: z.preprocess((written) => fromText(written, z.boolean()), z.boolean().optional()),
    });
    for (const pair of servers.items) {
      const key = `mcpServers.${pair.key}`;
      const place = this.placeOf(pair.key);
      const { data: server, error } = schema.safeParse(this.valueOf(pair.value));
      for (const issue of error?.issues ?? []) {
        const node = isMap(pair.value) && issue.path.length > 0 && pair.value.getIn(issue.path, true);
        const field = [key, ...issue.path].join(".");
        this.findings.faults.push(`${node ? this.placeOf(node) : place}: ${field} ${requirementOf(issue)}.`);
      }
      if (!server) continue;
      const fault =
        server.command || server.url || server.disabled ? encodingFault(server) : "needs a command or a url.";
      if (fault) this.findings.faults.push(`${place}: ${key} ${fault}`);
      // Never the working directory, where a stranger's files could stand in for the server's own.
      const value = server.command ? { ...server, cwd: resolvePath(server.cwd ?? ".", folder) } : server;
      this.findings.assignments.push({ key, value, origin: { source, place, folder } });
    }
  }

  private valueOf(node: unknown): unknown {
    return isNode(node) ? node.toJS(this.document) : null;
  }

  private placeOf(node: unknown): string {
    return this.placeAt((isNode(node) && node.range?.[0]) || 0);
  }

  private placeAt(offset: number): string {
    return `${this.path}:${this.lines.linePos(offset).line}`;
  }
}

export function assignYamlFile(path: string, source: Source, findings: Findings): void {
  new SettingsDocument(path, source, findings).read();
}
