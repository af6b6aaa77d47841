// The engine's parser reads a tool's name as an identifier: letters, digits and underscores, and no digit first.
const SEPARATOR = "__";

/** Names that `simplify` makes alike are told apart by a hash, so that none depends on the order of the list. */
function distinct(name: string, all: string[], simplify: (name: string) => string): string {
  const simple = simplify(name);
  if (simple === name || !all.some((other) => other !== name && simplify(other) === simple)) return simple;
  return `${simple}_${Bun.hash.crc32(name).toString(16)}`;
}

/** Never holds the separator, so a full name can belong to only one server. */
const serverName = (name: string): string => (name.match(/[A-Za-z0-9]+/g)?.join("_") ?? "mcp").replace(/^\d/, "mcp_$&");

export const serverPrefix = (name: string, all: string[]): string => distinct(name, all, serverName) + SEPARATOR;

export const toolSuffix = (name: string, all: string[]): string =>
  distinct(name, all, (each) => each.replace(/\W/g, "_"));
