import { z } from "zod";
import type { ApiKeyRecord, ApiKeys } from "../../auth/api-keys.ts";
import { GatewayError } from "../../errors.ts";
import { nearMisses, withWarnings } from "../near-misses.ts";
import { type Route, route } from "../route.ts";
import { keyRecordSchema, keyScopeSchema } from "./access-schemas.ts";
import { nameSchema, ok, warnings } from "./schemas.ts";

const common = { tag: "API keys", access: "admin" } as const;

const newKeySchema = z.object({
  name: nameSchema,
  scope: keyScopeSchema.nullish(),
  expiresAt: z
    .number()
    .int()
    .refine((time) => time > Date.now(), "must be in the future, in milliseconds since the epoch")
    .nullish(),
});

const whichKeySchema = z
  .object({ key: z.string().min(1).optional(), id: z.string().min(1).optional() })
  .refine(({ key, id }) => key ?? id, { path: ["key"], message: "give either 'key' or 'id'" });

const identitySchema = ok({ admin: z.boolean(), key: keyRecordSchema.pick({ name: true, scope: true }).optional() });
export type Identity = z.output<typeof identitySchema>;

export function keyRoutes(keys: ApiKeys, onRevoked: () => void): Route[] {
  function find({ key, id = "" }: z.output<typeof whichKeySchema>): ApiKeyRecord {
    const record = key === undefined ? keys.byId(id) : keys.byKey(key);
    if (!record) throw new GatewayError("not_found", "API key not found");
    return record;
  }

  return [
    route({
      method: "GET",
      path: "/api/auth/me",
      tag: "Access",
      summary: "Say whose the credential is",
      access: "user",
      reply: identitySchema,
      handle({ caller }) {
        if (caller.kind === "admin") return { ok: true as const, admin: true };
        const { name, scope } = find({ id: caller.id });
        return { ok: true as const, admin: false, key: { name, scope } };
      },
    }),
    route({
      ...common,
      method: "POST",
      path: "/api/api-key/generate",
      summary: "Create a key, which is shown this once",
      status: 201,
      body: newKeySchema,
      reply: ok({ key: z.string(), ...keyRecordSchema.shape, warnings: warnings.optional() }),
      handle({ body, sent }) {
        const misses = nearMisses(sent, newKeySchema);
        // Whoever tried to name a scope must not get the widest by default.
        const narrow = misses.some(({ meant, value }) => meant === "scope" && value !== "all");
        const key = keys.create(narrow ? { ...body, scope: "own" } : body);
        return withWarnings({ ok: true as const, ...key }, misses);
      },
    }),
    route({
      ...common,
      method: "GET",
      path: "/api/api-key/list",
      summary: "List the keys, revoked ones too",
      reply: ok({ keys: z.array(keyRecordSchema) }),
      handle: () => ({ ok: true, keys: keys.list() }),
    }),
    route({
      ...common,
      method: "GET",
      path: "/api/api-key/info",
      summary: "Describe one key",
      query: whichKeySchema,
      reply: ok({ key: keyRecordSchema }),
      handle: ({ query }) => ({ ok: true, key: find(query) }),
    }),
    route({
      ...common,
      method: "DELETE",
      path: "/api/api-key/revoke",
      summary: "Revoke a key, cancel its work and close its sockets",
      body: whichKeySchema,
      reply: ok({ key: keyRecordSchema }),
      handle({ body }) {
        keys.revoke(find(body).id);
        onRevoked();
        return { ok: true, key: find(body) };
      },
    }),
  ];
}
