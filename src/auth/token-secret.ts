import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { publishFile } from "../store/data-folder.ts";
import { explainingFailures } from "../store/failures.ts";

import { randomSecret } from "./secrets.ts";

const SHORTEST_SECRET = 32;

/** The data folder's secret, made on first use. One that was cut short is made anew, which only ends the logins. */
export function loadTokenSecret(dataDir: string): string {
  const path = join(dataDir, "jwt-secret");
  return explainingFailures(() => {
    const kept = existsSync(path) ? readFileSync(path, "utf8").trim() : "";
    if (kept.length >= SHORTEST_SECRET) return kept;
    const secret = randomSecret();
    writeFileSync(`${path}.partial`, secret, { mode: 0o600 });
    publishFile(`${path}.partial`, path);
    return secret;
  }, path);
}
