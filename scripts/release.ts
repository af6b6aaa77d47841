// Builds a release's files, for each platform that this machine can: bun run release [--outdir DIR] [--platform NAME]...
import { chmod, copyFile, mkdir, mkdtemp, readdir, rename, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { assetPath } from "../src/program.ts";
import type { Platform } from "../src/setup/platform.ts";
import { runTool, step } from "../src/setup/progress.ts";
import { buildBinary, NAME } from "./binary/compile.ts";
import { assertRunsOn, RELEASE_GLIBC } from "./binary/glibc.ts";
import { buildablePlatforms, partsFor, platformNamed } from "./binary/parts.ts";
import { reportSetupError } from "./report-setup-error.ts";

const SERVICE_FILES = [`${NAME}.service`, "gateway.yaml"];
/** The builder's own user means nothing on the machine that unpacks the archive. */
const TAR_OPTIONS =
  process.platform === "darwin"
    ? ["--uid=0", "--gid=0", "--no-mac-metadata", "--no-xattrs"]
    : ["--owner=0", "--group=0"];

async function pack(name: string, scratch: string): Promise<void> {
  await runTool(["tar", "-cf", `${name}.tar`, "--numeric-owner", ...TAR_OPTIONS, name], scratch, "tar failed:");
  // Several times faster than tar's own gzip.
  const packed = Bun.gzipSync(await Bun.file(join(scratch, `${name}.tar`)).bytes(), {
    library: "libdeflate",
    level: 6,
  });
  await Bun.write(join(scratch, `${name}.tar.gz`), packed);
}

/** Its name has no version, so that the install script needs only the release's address. */
async function buildArchive(platform: Platform, scratch: string): Promise<string> {
  const name = `${NAME}-${platform.name}`;
  const folder = join(scratch, name);
  await mkdir(folder);
  if (platform.os === "linux") {
    const { native, runtime } = await partsFor(platform);
    assertRunsOn(RELEASE_GLIBC, [runtime, native.library, native.shim]);
    for (const file of SERVICE_FILES) await copyFile(assetPath(`deploy/${file}`), join(folder, file));
  }
  await buildBinary(platform, folder);
  await chmod(folder, 0o755);
  for (const file of await readdir(folder)) await chmod(join(folder, file), file === NAME ? 0o755 : 0o644);
  await step(`Packing ${name}`, () => pack(name, scratch));
  return `${name}.tar.gz`;
}

async function checksumLine(folder: string, file: string): Promise<string> {
  return `${Bun.SHA256.hash(await Bun.file(join(folder, file)).bytes(), "hex")}  ${file}\n`;
}

async function release(): Promise<void> {
  const { values } = parseArgs({
    options: {
      outdir: { type: "string", default: assetPath("dist/release") },
      platform: { type: "string", multiple: true },
    },
  });
  const platforms = new Set(values.platform?.map(platformNamed) ?? buildablePlatforms());
  const outdir = resolve(values.outdir);
  await mkdir(outdir, { recursive: true });
  const scratch = await mkdtemp(join(outdir, ".release-"));
  try {
    const files = ["install.sh"];
    await copyFile(assetPath("deploy/install.sh"), join(scratch, "install.sh"));
    for (const platform of platforms) files.push(await buildArchive(platform, scratch));
    await Bun.write(join(scratch, "SHA256SUMS"), await Promise.all(files.map((file) => checksumLine(scratch, file))));
    for (const file of [...files, "SHA256SUMS"]) {
      await rename(join(scratch, file), join(outdir, file));
      console.log(join(outdir, file));
    }
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

await release().catch(reportSetupError);
