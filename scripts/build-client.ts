// Makes dist/package: the client as JavaScript for Node, and the types. As the `prepare` script, it runs at each pack and
// at an install from git. It may run before the packages are there, so it imports none.
import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import manifest from "../package.json" with { type: "json" };
import { assetPath, IS_INSTALLED, PROGRAM_DIR } from "../src/program.ts";
import { buildClientForNode } from "./client-for-node.ts";
import { pruneDeclarations } from "./prune-declarations.ts";

const OUTDIR = assetPath("dist/package");
const OWN_TSC = assetPath("node_modules/typescript/bin/tsc");

async function bun(args: string[]): Promise<string> {
  const child = Bun.spawn([process.execPath, ...args], { cwd: PROGRAM_DIR, stderr: "inherit" });
  const output = await new Response(child.stdout).text();
  if ((await child.exited) !== 0) throw new Error(`bun ${args.join(" ")} failed:\n${output}`);
  return output;
}

/** Of the whole package, so that both of its entries name the same classes. */
async function buildTypes(): Promise<void> {
  // An install may leave out the development packages, as Bun's from git does.
  const typescript = `typescript@${manifest.devDependencies.typescript}`;
  const tsc = existsSync(OWN_TSC) ? [OWN_TSC] : ["x", "--bun", "--package", typescript, "tsc"];
  const options = "--ignoreConfig --strict --target esnext --module preserve --allowImportingTsExtensions".split(" ");
  // Inside node_modules, tsc writes declarations only for the files that it is given by name.
  const sources = (await bun([...tsc, ...options, "--noEmit", "--listFilesOnly", "src/index.ts"]))
    .split("\n")
    .filter((path) => ["src/", "ffi/"].some((folder) => path.startsWith(assetPath(folder))));
  const output = ["--declaration", "--emitDeclarationOnly", "--rootDir", ".", "--outDir", join(OUTDIR, "types")];
  await bun([...tsc, ...options, "--noCheck", ...output, ...sources]);
  pruneDeclarations(join(OUTDIR, "types"), "src/index.d.ts");
}

// A fresh clone can be packed too.
if (!IS_INSTALLED && !existsSync(assetPath("node_modules"))) await bun(["install", "--frozen-lockfile"]);
await rm(OUTDIR, { recursive: true, force: true });
await Promise.all([buildClientForNode(OUTDIR), buildTypes()]);
