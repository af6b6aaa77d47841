import { createHash, randomBytes } from "node:crypto";

export const randomSecret = (): string => randomBytes(32).toString("hex");

/** For secrets of 256 random bits, a fast hash is enough, and the time that a look-up by it takes tells nothing. */
export const hashOf = (secret: string): string => createHash("sha256").update(secret).digest("hex");
