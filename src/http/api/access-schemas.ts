// The shapes of logins and API keys.
import { z } from "zod";
import { ok, time } from "./schemas.ts";

export const tokenPairSchema = ok({ accessToken: z.string(), refreshToken: z.string() });
export const keyScopeSchema = z.enum(["all", "own"]);
export const keyRecordSchema = z.object({
  id: z.string(),
  prefix: z.string(),
  name: z.string(),
  active: z.boolean(),
  scope: keyScopeSchema,
  createdAt: time,
  lastUsedAt: time.nullable(),
  expiresAt: time.nullable(),
});

export type KeyRecord = z.infer<typeof keyRecordSchema>;
