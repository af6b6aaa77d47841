// Builds the binary for this machine's platform: bun run build [--outdir DIR]
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { embedWeb } from "../src/http/web/embed.ts";
import { PROGRAM_DIR } from "../src/program.ts";
import { EMBEDDED_FOLDER } from "../src/setup/embedded.ts";
import { prepareNative } from "../src/setup/index.ts";
import { step } from "../src/setup/progress.ts";
import { noticesFor } from "./notices.ts";

const NAME = "litertlm-gateway";

/** Writes what `src/setup/embedded.ts` reads. */
async function packNative(folder: string): Promise<void> {
  const entries: Record<string, string> = {};
  for (const [name, path] of Object.entries(await prepareNative())) {
    const content = await Bun.file(path).bytes();
    entries[name] = `${name}-${Bun.SHA256.hash(content, "hex").slice(0, 16)}/${basename(path)}`;
    await Bun.write(join(folder, `${name}.zst`), await Bun.zstdCompress(content, { level: 9 }));
  }
  await Bun.write(join(folder, "entries.json"), JSON.stringify(entries));
}

/** Gives the source files that went in. */
async function compile(outfile: string, nativeFolder: string): Promise<string[]> {
  const workers = new Bun.Glob("src/**/{worker,*-worker}.ts").scanSync();
  const { metafile } = await Bun.build({
    entrypoints: ["src/main.ts", ...workers],
    root: ".",
    plugins: [await embedWeb()],
    // Chunks keep an `import()` lazy, so that the engine child and each command load only their own code.
    splitting: true,
    format: "esm",
    bytecode: true,
    minify: { whitespace: true, syntax: true },
    metafile: true,
    // An asset is embedded under its last name alone.
    compile: { outfile, assets: [nativeFolder, "rogodocs"], autoloadDotenv: false, autoloadBunfig: false },
  });
  return Object.keys(metafile?.inputs ?? {});
}

async function webSources(): Promise<string[]> {
  const { metafile } = await Bun.build({ entrypoints: ["web/index.html"], metafile: true });
  return Object.keys(metafile?.inputs ?? {});
}

const { values } = parseArgs({ options: { outdir: { type: "string", default: join(PROGRAM_DIR, "dist") } } });
const outdir = resolve(values.outdir);
process.chdir(PROGRAM_DIR);
await mkdir(outdir, { recursive: true });
const scratch = await mkdtemp(join(outdir, ".build-"));
try {
  const nativeFolder = join(scratch, EMBEDDED_FOLDER);
  await step("Compressing the engine", () => packNative(nativeFolder));
  const sources = await step("Compiling", () => compile(join(scratch, NAME), nativeFolder));
  await Bun.write(join(outdir, "LICENSES.txt"), await noticesFor([...sources, ...(await webSources())]));
  // A rename, so that a server running from the old binary is not disturbed.
  await rename(join(scratch, NAME), join(outdir, NAME));
} finally {
  await rm(scratch, { recursive: true, force: true });
}
console.log(`${join(outdir, NAME)} (${Math.round(Bun.file(join(outdir, NAME)).size / 1e6)} MB)`);
