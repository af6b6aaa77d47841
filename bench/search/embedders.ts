import { Database } from "bun:sqlite";
import { mkdirSync } from "node:fs";
import { basename, join } from "node:path";
import type { Embedders as Needed } from "../../src/documents/types.ts";
import { createLogger } from "../../src/log.ts";
import { fileVersion } from "../../src/models/file/sections.ts";
import { assetPath } from "../../src/program.ts";
import { Embedders } from "../../src/scheduler/embedders.ts";
import { settingsSchema } from "../../src/settings/schema.ts";
import { prepareNative } from "../../src/setup/index.ts";

/** The real engine, asked only once for each text: its vectors are kept in `.cache` from run to run. */
export async function rememberingEmbedders(embeddingModel: string): Promise<Needed & AsyncDisposable> {
  const dataDir = assetPath(".cache/search");
  mkdirSync(dataDir, { recursive: true });
  const settings = settingsSchema.parse({ dataDir, docsDir: dataDir, embeddingModel, engine: { threads: 1 } });
  const real = new Embedders(settings, { native: await prepareNative(), log: createLogger({ level: "error" }) });
  const known = new Database(join(dataDir, `${basename(embeddingModel)}-${fileVersion(embeddingModel)}.db`));
  known.run("PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF");
  known.run("CREATE TABLE IF NOT EXISTS vectors (text TEXT PRIMARY KEY, vector TEXT)");
  const select = known.query<{ vector: string }, [string]>("SELECT vector FROM vectors WHERE text = ?");
  return {
    find: () => real.find(),
    async embed(model, texts) {
      const missing = texts.filter((text) => !select.get(text));
      for (const [index, { vector }] of (await real.embed(model, missing)).entries()) {
        known.run("REPLACE INTO vectors VALUES (?, ?)", [missing[index] ?? "", vector]);
      }
      return texts.flatMap((text) => select.get(text) ?? []);
    },
    async [Symbol.asyncDispose]() {
      await real.close();
      known.close();
    },
  };
}
