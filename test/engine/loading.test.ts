// Getting a model to run: its backend, its file and its weight cache.
import { describe, expect, test } from "bun:test";
import { copyFileSync, existsSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { speculates } from "../../src/engine/child/model.ts";
import { WeightCache } from "../../src/engine/host/weight-cache.ts";
import { settingsSchema } from "../../src/settings/schema.ts";
import { SMOL, temporaryFolder, until } from "../support/gateway.ts";
import { failureOf, filler, native, testEngine } from "./harness.ts";

const puppetBytes = await Bun.file(native.puppet).bytes();
const hasGpu = process.platform !== "linux" || ["/dev/dri", "/dev/nvidiactl"].some((path) => existsSync(path));

describe("a backend that will not do gives way to the CPU, and never silently", () => {
  async function expectCpu(puppet: ReturnType<typeof testEngine>, reason: RegExp) {
    expect(await puppet.engine.ready()).toMatchObject({ backend: "cpu", backendReason: expect.stringMatching(reason) });
    expect(puppet.logs).toContainEqual(expect.stringMatching(reason));
    expect((await puppet.ask("hello")).text).toBe("hello");
  }

  test.skipIf(hasGpu)("a GPU that is missing", async () => {
    await using puppet = testEngine({ backend: "gpu" });
    await expectCpu(puppet, /The GPU could not run this model \(.+\), so the CPU is used/);
  });

  test.skipIf(hasGpu)("auto, on a machine with no GPU device", async () => {
    await using puppet = testEngine({ backend: "auto" });
    expect(await puppet.engine.ready()).toMatchObject({
      backend: "cpu",
      backendReason: expect.stringMatching(/no GPU/),
    });
  });

  test("an NPU, with a model that was not compiled for one", async () => {
    await using puppet = testEngine({ backend: "npu" });
    await expectCpu(puppet, /The NPU could not .*not compiled for an NPU/);
  });

  test.each([
    ["gpu", "SIGABRT", /The GPU could not .*crashed \(SIGABRT\)/],
    ["npu", "SIGABRT", /The NPU could not .*crashed \(SIGABRT\)/],
    ["gpu", "SIGSTOP", /The GPU could not .*stopped making progress/],
  ] as const)("an attempt on the %s that ends in %s", async (backend, signal, reason) => {
    await using puppet = testEngine({ backend, stallSeconds: 2 });
    while (!puppet.engine.status().pid) await Bun.sleep(0);
    process.kill(puppet.engine.status().pid!, signal);
    await expectCpu(puppet, reason);
  });
});

describe("speculative decoding", () => {
  test.each([
    ["gpu", undefined, true, true],
    ["gpu", undefined, false, false],
    ["gpu", false, true, false],
    ["cpu", undefined, true, false],
    ["npu", undefined, true, false],
    ["cpu", true, true, true],
  ] as const)(
    "on the %s, set to %p, with a model that has it (%p), is %p",
    (backend, speculativeDecoding, has, expected) => {
      const settings = settingsSchema.shape.engine.parse({ speculativeDecoding });
      expect(speculates({ speculativeDecoding: has }, { backend, settings })).toBe(expected);
    },
  );

  test("that is asked of a model without it stays off, and the model runs", async () => {
    await using puppet = testEngine({ speculativeDecoding: true });
    expect((await puppet.engine.ready()).speculativeDecoding).toBe(false);
    expect((await puppet.ask("hello")).text).toBe("hello");
  });
});

describe("a file that is no model is named as such", () => {
  test.each<[string, string | Uint8Array]>([
    ["is empty", ""],
    ["is a GGUF file", "GGUF\x03\0\0\0"],
    ["is a Git LFS pointer", "version https://git-lfs.github.com/spec/v1\n"],
    ["is a web page", "<!DOCTYPE html><title>Log in</title>"],
    ["is a zip archive", "PK\x03\x04"],
    ["is not a LiteRT-LM model", "Dear diary,"],
    ["is truncated or damaged", puppetBytes.subarray(0, 5)],
    ["is truncated or damaged", puppetBytes.subarray(0, 40)],
    ["is truncated: it has 300000 of its", puppetBytes.subarray(0, 300_000)],
    ["could not be loaded", puppetBytes.slice().fill(0x55, 16_384)],
  ])("one that %s", async (words, content) => {
    using folder = temporaryFolder();
    const path = join(folder.path, "model.litertlm");
    writeFileSync(path, content);
    await using model = testEngine({ path });
    const failure = await failureOf(model.ask("hello"));
    expect([failure.code, model.engine.status().state]).toEqual(["model_unavailable", "failed"]);
    expect(failure.message).toContain(`${path} ${words}`);
  });

  test("a folder", async () => {
    using folder = temporaryFolder();
    await using model = testEngine({ path: folder.path });
    expect((await failureOf(model.engine.ready())).message).toContain("is a folder");
  });
});

test("a deleted model runs on while it is loaded, is then named, and comes back with its file", async () => {
  using folder = temporaryFolder();
  const path = join(folder.path, "model.litertlm");
  copyFileSync(native.puppet, path);
  await using model = testEngine({ path });
  await model.engine.ready();
  rmSync(path);
  expect((await model.ask("hello")).text).toBe("hello");

  process.kill(model.engine.status().pid!, "SIGKILL");
  expect((await failureOf(model.ask("hello"))).message).toContain(`${path} does not exist`);
  copyFileSync(native.puppet, path);
  await until(() => model.engine.status().state === "ready");
  expect((await model.ask("hello")).text).toBe("hello");
});

test("a model whose file is overwritten is never run from the changed pages", async () => {
  using folder = temporaryFolder();
  const path = join(folder.path, "model.litertlm");
  copyFileSync(native.puppet, path);
  await using model = testEngine({ path });
  await model.engine.ready();
  writeFileSync(path, "GGUF");
  expect((await failureOf(model.ask("hello"))).message).toContain("is a GGUF file");
});

test("a weight cache that cannot be written is done without, with a warning", async () => {
  using folder = temporaryFolder();
  const cacheDir = join(folder.path, "a file");
  writeFileSync(cacheDir, "");
  await using puppet = testEngine({ cacheDir });
  expect((await puppet.ask("hello")).text).toBe("hello");
  expect(puppet.logs).toContainEqual(expect.stringContaining("The weight cache cannot be written"));
});

describe.skipIf(!SMOL)("a real model", () => {
  const answer = async ({ ask }: ReturnType<typeof testEngine>) =>
    (await ask("What is the capital of France?", { maxTokens: 12 })).text;

  test("keeps its weight cache in the data folder, reuses it, and rebuilds it when damaged", async () => {
    using folder = temporaryFolder();
    const start = () =>
      testEngine({ path: SMOL, cacheDir: folder.path, contextTokens: 256, prefixCache: false, denseKernels: false });
    const { dir } = new WeightCache(folder.path, SMOL!, "cpu");
    const weights = () => join(dir, readdirSync(dir)[0]!);
    const sealed = () =>
      until(async () => (await Bun.file(`${dir}-seal.txt`).text().catch(String)).includes(changed()));
    const changed = () => `${statSync(weights(), { bigint: true }).ctimeNs}`;
    const damage = async () => {
      await using file = await open(weights(), "r+");
      await file.write(Buffer.alloc(20_000_000, 0x55), 0, undefined, 1_000_000);
    };
    const rebuilt = expect.stringContaining("is being rebuilt");
    {
      await using first = start();
      await first.engine.ready();
      await sealed();
    }
    const written = changed();
    {
      await using running = start();
      expect([await answer(running), changed()]).toEqual([expect.stringContaining("Paris"), written]);
      await damage();
      expect(await answer(running)).toContain("Paris");
      expect(running.logs).toContainEqual(rebuilt);
      await sealed();
    }
    await damage();
    await using later = start();
    expect(await answer(later)).toContain("Paris");
    expect(later.logs).toContainEqual(rebuilt);
  });

  test("that is deleted is named when a larger context has to be loaded", async () => {
    using folder = temporaryFolder();
    const path = join(folder.path, "model.litertlm");
    copyFileSync(SMOL!, path);
    await using smol = testEngine({ path, kernels: false });
    await smol.engine.ready();
    rmSync(path);
    expect((await failureOf(smol.ask(filler(1, 2_000)))).message).toContain(`${path} does not exist`);
    expect(await answer(smol)).toContain("Paris");
  });
});
