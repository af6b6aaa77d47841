/** Who makes a request: the administrator, through an access token, or an API key. */
export type Caller = { kind: "admin"; epoch: string } | { kind: "key"; id: string; scope: "all" | "own" };

/** `ownerKeyId` is the key that created the thing, if a key did. */
export function maySee(caller: Caller | undefined, ownerKeyId: string | null): boolean {
  if (!caller) return false;
  return caller.kind === "admin" || caller.scope === "all" || caller.id === ownerKeyId;
}

export function keyIdOf(caller: Caller): string | null {
  return caller.kind === "key" ? caller.id : null;
}

/** A key that sees only its own conversations shares no cache, whose hits would tell it what others have sent. */
export function partitionOf(caller: Caller | undefined): string | undefined {
  return caller?.kind === "key" && caller.scope === "own" ? caller.id : undefined;
}
