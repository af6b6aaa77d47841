import { type ApiKeyRecord, ApiKeys } from "../../auth/api-keys.ts";
import { nameSchema } from "../../http/api/schemas.ts";
import { COMMAND } from "../../program.ts";
import { openStore } from "../../store/index.ts";
import type { Context } from "../context.ts";
import { CommandError, EXIT } from "../exit.ts";
import { formatTime, table } from "../terminal/format.ts";

const UNIT_MS: Record<string, number> = { m: 60_000, h: 3_600_000, d: 86_400_000, y: 365 * 86_400_000 };
const SHORT_ID_LENGTH = 8;

/** `30d` from now, or a date. */
function expiryOf(written: string): number {
  const [, count, unit = ""] = /^(\d{1,5})([mhdy])$/.exec(written) ?? [];
  const date = /^\d{4}-\d\d-\d\d/.test(written) ? Date.parse(written) : Number.NaN;
  const expiresAt = count ? Date.now() + Number(count) * (UNIT_MS[unit] ?? 0) : date;
  if (expiresAt > Date.now()) return expiresAt;
  throw new CommandError(
    `--expires must be a span such as 12h or 30d, or a date to come, not '${written}'.`,
    EXIT.usage,
  );
}

function keyTable(keys: ApiKeyRecord[]): string {
  const stateOf = ({ active, expiresAt }: ApiKeyRecord): string => {
    if (active) return expiresAt === null ? "active" : `until ${formatTime(expiresAt)}`;
    return expiresAt !== null && expiresAt <= Date.now() ? "expired" : "revoked";
  };
  const rows = keys.map((key) => [
    key.id.slice(0, SHORT_ID_LENGTH),
    key.name,
    key.prefix,
    key.scope,
    stateOf(key),
    key.lastUsedAt === null ? "never" : formatTime(key.lastUsedAt),
  ]);
  return table([["ID", "NAME", "PREFIX", "SCOPE", "STATE", "LAST USED"], ...rows]);
}

/** Only the key goes to stdout, for `$(...)`. */
export function createKey(
  { settings, terminal }: Context,
  written: string,
  { scope, expires }: { scope: "all" | "own"; expires?: string },
): void {
  const { data: name, error } = nameSchema.safeParse(written);
  if (error) throw new CommandError(`A key's name ${error.issues[0]?.message}.`, EXIT.usage);
  const expiresAt = expires === undefined ? null : expiryOf(expires);
  using store = openStore(settings.dataDir);
  const created = new ApiKeys(store).create({ name, scope, expiresAt });
  terminal.result(created, created.key);
  if (!terminal.json) terminal.note("Keep it now: it is not shown again.", "dim");
}

export function listKeys({ settings, terminal }: Context): void {
  using store = openStore(settings.dataDir);
  const keys = new ApiKeys(store).list();
  terminal.result(
    { keys },
    keys.length > 0 ? keyTable(keys) : `There are no keys. To make one: ${COMMAND} key create NAME`,
  );
}

export function revokeKey({ settings, terminal }: Context, reference: string): void {
  using store = openStore(settings.dataDir);
  const keys = new ApiKeys(store);
  const exact = keys.byKey(reference) ?? keys.byId(reference);
  const alike = keys
    .list()
    .filter(({ id, name, prefix }) => [id.slice(0, SHORT_ID_LENGTH), name, prefix].includes(reference));
  const live = alike.filter(({ active }) => active);
  if (!exact && live.length > 1) {
    terminal.note(keyTable(live));
    throw new CommandError(`${live.length} keys match. Name one by its ID.`);
  }
  const key = exact ?? live[0] ?? alike[0];
  // The reference is not repeated, since it may be a real key of another server.
  if (!key) throw new CommandError(`No key has that ID, name or prefix. See: ${COMMAND} key list`);
  keys.revoke(key.id);
  terminal.result({ id: key.id, name: key.name }, `Revoked '${key.name}' (${key.prefix}).`);
}
