// Builds of the shim that only tests use: one that can be broken on purpose, and one under AddressSanitizer.
import { cpSync, existsSync, linkSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import { assetPath } from "../../src/program.ts";
import { makeArtifacts } from "../../src/setup/artifact.ts";
import { type NativeFiles, prepareNative } from "../../src/setup/index.ts";
import { platformOf } from "../../src/setup/platform.ts";
import { shim } from "../../src/setup/shim.ts";
import { temporaryFolder } from "./gateway.ts";

type Edit = [file: string, original: string, replacement: string];

async function editedShim(edits: Edit[]): Promise<NativeFiles> {
  const native = await prepareNative();
  using sources = temporaryFolder();
  cpSync(assetPath("cpp"), sources.path, { recursive: true });
  for (const [file, original, replacement] of edits) {
    const text = readFileSync(join(sources.path, file), "utf8");
    if (!text.includes(original)) throw new Error(`cpp/${file} no longer holds: ${original}`);
    writeFileSync(join(sources.path, file), text.replace(original, replacement));
  }
  const artifact = shim(platformOf(), sources.path);
  const folder = dirname(dirname(native.shim));
  await makeArtifacts(folder, [artifact]);
  return { ...native, shim: join(folder, artifact.entry) };
}

/** Each is put before a line of the source. */
const FAULTS = {
  "no-hook": ["cache/hook.cpp", "  litert::bind();", 'throw std::runtime_error("the test forbids it");'],
  "lost-row": [
    "cache/tensors.cpp",
    "  each_stretch(page.size(), from, to,\n               [&](size_t offset, std::byte*",
    "from += from == 128;",
  ],
  "page-lost-past-the-window": [
    "cache/rows.cpp",
    "    backlog_.drop(std::min(",
    "if (start == 576) tensors_.restore(std::vector<std::byte>(page->data.size()), written_, end);",
  ],
  "failing-run": ["cache/backlog.cpp", "  litert::check(own.pass());", "litert::check(litert::kFailed);"],
  "crashing-cache": ["cache/backlog.cpp", "  litert::check(own.pass());", "abort();"],
  "slow-cache": ["cache/backlog.cpp", "  litert::check(own.pass());", "usleep(1200000);"],
  "blind-attention": [
    "kernels/hook/delegate.cpp",
    "  const bool quantised =",
    "for (auto& q : *step.queries) q.from = q.to - 1;",
  ],
  "crashing-attention": ["kernels/hook/delegate.cpp", "  const bool quantised =", "abort();"],
  "torn-graph": ["kernels/hook/delegate.cpp", "  if (status != 0 || steps.is_torn", "steps.is_torn = true;"],
  "empty-dense": ["kernels/hook/delegate.cpp", "  // Padding is not computed.", "std::memset(out.data, 0, row_bytes);"],
  "slow-dense": ["kernels/hook/delegate.cpp", "  // Padding is not computed.", "usleep(1000);"],
} satisfies Record<string, Edit>;

export type Fault = keyof typeof FAULTS;

/** One build serves for all faults. A copy has the one that its folder is named after. */
const SWITCH = `
#include <dlfcn.h>
#include <unistd.h>
#include <cstdlib>
#include <cstring>
#include <stdexcept>
#ifndef HAS_FAULT
#define HAS_FAULT
static bool has_fault(const char* name) {
  Dl_info self;
  return dladdr(reinterpret_cast<void*>(has_fault), &self) && std::strstr(self.dli_fname, name);
}
#endif
#include`;

let switchable: Promise<NativeFiles> | undefined;

export async function faultyShim(fault: Fault): Promise<NativeFiles> {
  const files = new Set(Object.values(FAULTS).map(([file]) => file));
  switchable ??= editedShim([
    ...Object.entries(FAULTS).map(
      ([name, [file, line, code]]): Edit => [file, line, `if (has_fault("${name}")) { ${code} }\n${line}`],
    ),
    ...[...files].map((file): Edit => [file, "#include", SWITCH]),
  ]);
  const native = await switchable;
  const path = join(`${dirname(native.shim)}-${fault}`, basename(native.shim));
  mkdirSync(dirname(path), { recursive: true });
  if (!existsSync(path)) linkSync(native.shim, path);
  return { ...native, shim: path };
}

function compilerFile(name: string): string | undefined {
  const path = Bun.spawnSync(["c++", `-print-file-name=${name}`])
    .stdout.toString()
    .trim();
  return isAbsolute(path) ? path : undefined;
}

const runtime = process.platform === "linux" ? compilerFile("libasan.so") : undefined;

/** What a process needs in order to load the sanitised shim. Absent if the compiler lacks the sanitiser. */
export const SANITISER_ENV = runtime && {
  LD_PRELOAD: `${runtime} ${compilerFile("libstdc++.so")}`,
  // Bun handles faults of its own, and the engine brings its own operator new.
  ASAN_OPTIONS: "detect_leaks=0:handle_segv=0:handle_sigbus=0:alloc_dealloc_mismatch=0:abort_on_error=1",
};

export function sanitisedShim(): Promise<NativeFiles> {
  const flags =
    "add_compile_options(-fsanitize=address -O1 -D_GLIBCXX_ASSERTIONS)\nadd_link_options(-fsanitize=address)";
  return editedShim([["CMakeLists.txt", "find_package", `${flags}\nfind_package`]]);
}
