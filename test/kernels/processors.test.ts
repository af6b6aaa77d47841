import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { prepareNative } from "../../src/setup/index.ts";
import { toolchainFor } from "../../src/setup/shim.ts";
import { ARM, armEmulator, cmake, HAS_EMULATORS, run } from "../support/emulators.ts";
import { temporaryFolder } from "../support/gateway.ts";
import { SANITISER_ENV } from "../support/shims.ts";

const SLOW = 900_000;

async function againstDoubles(folder: string, cases: number, options: string[], emulator: string[]) {
  await cmake(import.meta.dir, folder, [
    ...options,
    `-DCMAKE_CXX_FLAGS=-O2${SANITISER_ENV ? " -fsanitize=address" : ""}`,
  ]);
  const env = { ASAN_OPTIONS: "detect_leaks=0" };
  const lines = await run([...emulator, join(folder, "against-doubles"), String(cases)], { env });
  const sets = Bun.JSONL.parse(lines) as { name: string; attention: number; dense: number; unequalRows: number }[];
  for (const { attention, dense, unequalRows } of sets) {
    expect(attention).toBeLessThan(2e-5);
    expect(dense).toBeLessThan(2e-5);
    expect(unequalRows).toBe(0);
  }
  return sets.map(({ name }) => name);
}

test(
  "this processor's kernels agree with doubles, and give a row the same bits alone as among others",
  async () => {
    using folder = temporaryFolder();
    expect(await againstDoubles(folder.path, 60, [], [])).toContain(process.arch === "x64" ? "AVX2" : "NEON");
  },
  SLOW,
);

// The whole engine for ARM64 runs in test/packaging/release.test.ts.
describe.skipIf(!HAS_EMULATORS)("under qemu, with a compiler for ARM64", () => {
  const askTwice = async (bun: string[], native: object, folder: string) => {
    const script = join(import.meta.dir, "in-one-process.ts");
    const { kernels, replies } = JSON.parse(await run([...bun, script, JSON.stringify(native), folder]));
    expect(replies).toEqual([false, kernels.attention].map((isCached) => ({ isGolden: true, isCached })));
    return kernels;
  };

  test(
    "NEON agrees with doubles too, on the oldest kind of core",
    async () => {
      using folder = temporaryFolder();
      const options = toolchainFor(ARM).map((variable) => `-D${variable}`);
      expect(await againstDoubles(folder.path, 30, options, armEmulator(folder.path, "cortex-a53"))).toEqual(["NEON"]);
    },
    SLOW,
  );

  test.each([
    ["Haswell", { attention: true, instructions: "AVX2" }],
    ["IvyBridge", { attention: false, reason: expect.stringContaining("lacks AVX2") }],
  ])(
    "an x86-64 processor as old as %s is given only what it can run",
    async (cpu, kernels) => {
      using folder = temporaryFolder();
      const bun = ["qemu-x86_64", "-cpu", cpu, process.execPath];
      expect(await askTwice(bun, await prepareNative(), folder.path)).toMatchObject(kernels);
    },
    SLOW,
  );
});
