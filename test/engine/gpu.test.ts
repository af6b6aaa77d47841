// The GPU path, on the software Vulkan driver that VK_ICD_FILENAMES is set to for these tests alone.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { SMOL, temporaryFolder } from "../support/gateway.ts";
import { shapeModel } from "../support/models.ts";
import { testEngine } from "./harness.ts";

/** The `lvp_icd` file of Mesa's lavapipe, 26 or later. */
const DRIVER = process.env.GATEWAY_TEST_VULKAN_DRIVER;

describe.skipIf(!DRIVER)("with only a software renderer", () => {
  const before = { ...process.env };
  const runtimeDir = temporaryFolder();
  beforeAll(() => Object.assign(process.env, { VK_ICD_FILENAMES: DRIVER, XDG_RUNTIME_DIR: runtimeDir.path }));
  afterAll(() => {
    for (const name of ["VK_ICD_FILENAMES", "XDG_RUNTIME_DIR"]) {
      if (before[name] === undefined) delete process.env[name];
      else process.env[name] = before[name];
    }
    runtimeDir[Symbol.dispose]();
  });

  test("auto takes the CPU, and names the renderer", async () => {
    await using model = testEngine({ backend: "auto", path: shapeModel("gemma-shape") });
    expect(await model.engine.ready()).toMatchObject({
      backend: "cpu",
      backendReason: expect.stringContaining("software renderer llvmpipe"),
    });
  });

  test("a recurrent model is kept off it", async () => {
    await using model = testEngine({ backend: "gpu", path: shapeModel("hybrid-shape") });
    expect(await model.engine.ready()).toMatchObject({
      backend: "cpu",
      backendReason: expect.stringMatching(/recurrent/),
    });
  });

  test.skipIf(!SMOL)(
    "gpu runs on it, and no request sees another's state",
    async () => {
      await using smol = testEngine({ backend: "gpu", path: SMOL, contextTokens: 256, stallSeconds: 300 });
      expect(await smol.engine.ready()).toMatchObject({
        backend: "gpu",
        backendReason: expect.stringContaining("software renderer"),
        noTokensReason: expect.stringContaining("GPU"),
      });
      const ask = (country: string, temperature = 0) =>
        smol.ask(`What is the capital of ${country}?`, { maxTokens: 9, sampler: { temperature, topK: 40, topP: 1 } });
      expect((await ask("France")).text).toContain("Paris");
      const cancelled = await smol.ask("Count to ten.", {}, (event, cancel) => event.type === "start" && cancel());
      expect(cancelled.finishReason).toBe("cancelled");
      expect(await ask("Japan", 0.0001)).toMatchObject({
        text: expect.stringContaining("Tokyo"),
        usage: { cachedTokens: 0 },
      });
      expect(smol.engine.status()).toMatchObject({
        restarts: 0,
        cache: { enabled: false, reason: expect.stringContaining("GPU") },
      });
    },
    600_000,
  );
});
