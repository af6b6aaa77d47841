import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { embedWeb } from "../../src/http/web/embed.ts";
import { PROGRAM_DIR } from "../../src/program.ts";
import { EMBEDDED_FOLDER } from "../../src/setup/embedded.ts";
import type { NativeFiles } from "../../src/setup/index.ts";
import type { Platform } from "../../src/setup/platform.ts";
import { step } from "../../src/setup/progress.ts";
import { noticesFor } from "../notices.ts";
import { partsFor } from "./parts.ts";

export const NAME = "litertlm-gateway";

/** Writes what `src/setup/embedded.ts` reads. */
async function packNative(native: NativeFiles, folder: string): Promise<void> {
  const entries: Record<string, string> = {};
  for (const [name, path] of Object.entries(native)) {
    const content = await Bun.file(path).bytes();
    entries[name] = `${name}-${Bun.SHA256.hash(content, "hex").slice(0, 16)}/${basename(path)}`;
    await Bun.write(join(folder, `${name}.zst`), await Bun.zstdCompress(content, { level: 9 }));
  }
  await Bun.write(join(folder, "entries.json"), JSON.stringify(entries));
}

/** Only those that the package lists, since a checkout's folder may also hold its owner's documents. */
async function copySamples(scratch: string): Promise<string> {
  const samples = manifest.files.filter((path) => path.startsWith("rogodocs/"));
  for (const path of samples) await Bun.write(join(scratch, path), Bun.file(path));
  return join(scratch, "rogodocs");
}

/** Gives the source files that went in. */
async function compile(options: Bun.CompileBuildOptions, assets: string[]): Promise<string[]> {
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
    compile: { ...options, assets, autoloadDotenv: false, autoloadBunfig: false },
  });
  return Object.keys(metafile?.inputs ?? {});
}

async function webSources(): Promise<string[]> {
  const { metafile } = await Bun.build({ entrypoints: ["web/index.html"], metafile: true });
  return Object.keys(metafile?.inputs ?? {});
}

/** Writes the binary and its `LICENSES.txt` to `outdir`, an absolute path. Gives the binary's path. */
export async function buildBinary(platform: Platform, outdir: string): Promise<string> {
  const { native, runtime } = await partsFor(platform);
  process.chdir(PROGRAM_DIR);
  await mkdir(outdir, { recursive: true });
  const scratch = await mkdtemp(join(outdir, ".build-"));
  try {
    const nativeFolder = join(scratch, EMBEDDED_FOLDER);
    const outfile = join(scratch, NAME);
    const target = `bun-${platform.name}` as Bun.Build.CompileTarget;
    await step("Compressing the engine", () => packNative(native, nativeFolder));
    const assets = [nativeFolder, await copySamples(scratch)];
    const sources = await step(`Compiling for ${platform.name}`, () =>
      compile({ outfile, target, executablePath: runtime }, assets),
    );
    await Bun.write(join(outdir, "LICENSES.txt"), await noticesFor([...sources, ...(await webSources())]));
    // A rename, so that a server running from the old binary is not disturbed.
    await rename(outfile, join(outdir, NAME));
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
  return join(outdir, NAME);
}
