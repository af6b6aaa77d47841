import { readFileSync } from "node:fs";
import { join } from "node:path";
import { assetPath, ISOLATED_BUN } from "../program.ts";
import type { Artifact } from "./artifact.ts";
import { type Platform, platformOf } from "./platform.ts";
import { BUILD_TOOLS, COMPILER, crossCompiler, crossCompilerCommand } from "./prerequisites.ts";
import { runTool, step } from "./progress.ts";

type Sources = [name: string, text: string][];

/** Tells cmake-js that Node's headers are not wanted, which it would otherwise download. */
const CMAKE_JS_MANIFEST = JSON.stringify({ binary: { napi_versions: [8] } });

function readSources(folder: string): Sources {
  return [...new Bun.Glob("**/{CMakeLists.txt,*.cpp,*.cc,*.h,*.hpp,*.cmake,*.map}").scanSync(folder)]
    .filter((name) => !name.startsWith("build/"))
    .sort()
    .map((name) => [name, readFileSync(join(folder, name), "utf8")]);
}

/** The CMake variables that make it build for `platform` on this machine. */
export function toolchainFor(platform: Platform): string[] {
  if (platform === platformOf()) return [];
  return [
    "CMAKE_SYSTEM_NAME=Linux",
    `CMAKE_SYSTEM_PROCESSOR=${platform.processor}`,
    `CMAKE_CXX_COMPILER=${crossCompilerCommand(platform.processor)}`,
  ];
}

/** Builds a copy: the package may be read-only, and the sources must be the very ones that were hashed. */
async function build(sources: Sources, platform: Platform, scratch: string): Promise<string> {
  for (const [name, text] of sources) await Bun.write(join(scratch, name), text);
  await Bun.write(join(scratch, "package.json"), CMAKE_JS_MANIFEST);
  const cmakeJs = Bun.resolveSync("cmake-js/bin/cmake-js", import.meta.dir);
  await runTool(
    [...ISOLATED_BUN, cmakeJs, "build", "--log-level=error", ...toolchainFor(platform).map((each) => `--CD${each}`)],
    scratch,
    "The engine's shim did not compile:",
  );
  return join(scratch, "build", "Release", platform.shimName);
}

export function shim(platform: Platform, sourceFolder: string = assetPath("cpp")): Artifact {
  const sources = readSources(sourceFolder);
  const hash = Bun.SHA256.hash(JSON.stringify([platform.tag, sources]), "hex");
  return {
    entry: `shim-${hash.slice(0, 16)}/${platform.shimName}`,
    prerequisites: [platform === platformOf() ? COMPILER : crossCompiler(platform.processor), ...BUILD_TOOLS],
    make: (scratch) => step("Compiling the engine's shim", () => build(sources, platform, scratch)),
  };
}
