// Each row of `check` passes where all is well, and fails on a shim or a model that is broken on purpose.
import { afterAll, expect, test } from "bun:test";
import { judgeKernels } from "../../src/check/agreement.ts";
import { type CheckOptions, runCheck } from "../../src/check/index.ts";
import { judgeSpeed } from "../../src/check/machine.ts";
import { askSample } from "../../src/check/sample.ts";
import { Subject } from "../../src/check/subject.ts";
import { NO_USAGE } from "../../src/generation/types.ts";
import { createLogger } from "../../src/log.ts";
import { readMetadata } from "../../src/models/file/metadata.ts";
import { type SettingsInput, settingsSchema } from "../../src/settings/schema.ts";
import type { NativeFiles } from "../../src/setup/index.ts";
import { native } from "../engine/harness.ts";
import { temporaryFolder } from "../support/gateway.ts";
import { PUPPET, PUPPET_EMBEDDER, PUPPET_MEDIA, shapeModel, tokenText, withMetadata } from "../support/models.ts";
import { faultyShim } from "../support/shims.ts";

const folder = temporaryFolder();
afterAll(() => folder[Symbol.dispose]());
const GEMMA_SHAPE = shapeModel("gemma-shape");
const { template = "" } = await readMetadata(PUPPET_MEDIA);

function optionsFor(path: string, settings: SettingsInput["engine"] = {}, files: NativeFiles = native): CheckOptions {
  return {
    source: { name: "test", path, scripted: path === native.puppet },
    native: files,
    settings: settingsSchema.shape.engine.parse({ backend: "cpu", threads: 1, ...settings }),
    dataDir: folder.path,
    log: createLogger({ level: "silent" }),
    signal: AbortSignal.any([]),
    onStep() {},
  };
}

async function check(...args: Parameters<typeof optionsFor>) {
  const rows = await runCheck(optionsFor(...args));
  const named = (wanted: string) => rows.filter(({ status }) => status === wanted).map(({ name }) => name);
  const byName = Object.fromEntries(rows.map((row) => [row.name, row]));
  return { rows: byName, failed: named("failed"), skipped: named("skipped") };
}

const failure = (detail: RegExp, fix: string) => ({
  status: "failed",
  detail: expect.stringMatching(detail),
  fix: expect.stringContaining(fix),
});

test("a model that sees and hears passes", async () => {
  const { rows, failed, skipped } = await check(PUPPET_MEDIA);
  expect([failed, skipped, Object.keys(rows).length]).toEqual([[], ["kernels"], 11]);
});

test("random weights fail the answer, which no setting is blamed for, and agree with the bare engine", async () => {
  const { rows, failed, skipped } = await check(GEMMA_SHAPE);
  expect([failed, skipped]).toEqual([["answer"], ["tools", "thinking", "image", "audio"]]);
  expect(rows.answer).toMatchObject(failure(/capital of France/, "--model"));
  expect(rows.kernels?.figures).toMatchObject({ comparedTokens: 16 });
});

test("what the settings turn off is skipped, and a backend or memory that is not there fails", async () => {
  const settings = { prefixCache: false, kernels: false, media: false, backend: "npu", memoryMegabytes: 10 } as const;
  const { rows, failed, skipped } = await check(PUPPET_MEDIA, settings);
  expect([failed, skipped]).toEqual([
    ["backend", "memory"],
    ["cache", "kernels", "image", "audio"],
  ]);
  expect(rows.backend).toMatchObject(failure(/not compiled for an NPU/, "--backend cpu"));
  expect(rows.memory).toMatchObject(failure(/of 10 MB/, "--context-tokens"));
});

test.each([
  // The built-in model's cache is not checked at its load, so this one is found by the reply alone.
  ["lost-row", native.puppet, "cache", /odds differ by 100%/, "--no-prefix-cache"],
  ["crashing-cache", GEMMA_SHAPE, "cache", /crashed or hung/, "--no-prefix-cache"],
  ["blind-attention", GEMMA_SHAPE, "kernels", /logits differ/, "--no-kernels"],
] as const)("a shim with a %s fails", async (fault, path, row, detail, fix) => {
  const { rows, failed } = await check(path, {}, await faultyShim(fault));
  expect(failed.filter((name) => name !== "answer")).toEqual([row]);
  expect(rows[row]).toMatchObject(failure(detail, fix));
});

test("kernels fail if their reply is not the bare engine's", async () => {
  const options = optionsFor(GEMMA_SHAPE);
  await using subject = await Subject.load({ ...options, cacheDir: folder.path }, options.signal);
  const [one, other] = [await askSample(subject, "One story."), await askSample(subject, "Quite another tale.")];
  expect(judgeKernels(subject.model, one, one).status).toBe("passed");
  expect(judgeKernels(subject.model, one, other)).toMatchObject(failure(/odds differ/, "--no-kernels"));
});

test("a model that is blind, deaf, never told to think and not shown a tool's result fails on each", async () => {
  // The scripted model repeats only what follows the end of the last call.
  const broken = template.replace("'<|think|>' if", "'' if").replace("<tool_response|>", "<tool_call|>$&");
  const path = await withMetadata(PUPPET_MEDIA, folder.path, { template: [broken] });
  const bytes = Buffer.from(await Bun.file(path).bytes());
  const floats = (...values: number[]) => Buffer.from(Float32Array.from(values).buffer);
  // The weights of red, green and blue, and the level below which all is silent: see models/puppet/senses.py.
  floats(0, 0, 0).copy(bytes, bytes.indexOf(floats(1, 2, 4)));
  floats(1e30).copy(bytes, bytes.lastIndexOf(floats(0.1)));
  await Bun.write(path, bytes);
  const { rows, failed } = await check(path, { prefixCache: false });
  expect(failed).toEqual(["tools", "thinking", "image", "audio"]);
  expect(rows).toMatchObject({
    tools: failure(/did not use the result/, "without tools"),
    thinking: failure(/No thought/, "thinking off"),
    image: failure(/red picture, it said "\[image black/, "--no-media"),
    audio: failure(/it heard "\[audio silent/, "--no-media"),
  });
});

test("a model that stops at a brace fails the schema", async () => {
  const stopTokens = [tokenText("{"), tokenText("<turn|>")];
  const { rows } = await check(await withMetadata(PUPPET, folder.path, { stopTokens }), { prefixCache: false });
  expect(rows.schema?.status).toBe("failed");
  expect(rows.tools?.status).toBe("failed");
});

test("under a token a second fails", () => {
  const usage = { ...NO_USAGE, promptTokens: 200, firstTokenMs: 4_000, replyTokens: 24, tokensPerSecond: 2 };
  expect(judgeSpeed(usage, usage, "cpu")).toMatchObject({ status: "passed", figures: { readTokensPerSecond: 50 } });
  expect(judgeSpeed(usage, { ...usage, tokensPerSecond: 0.4 }, "gpu")).toMatchObject(failure(/0\.4/, "--backend cpu"));
});

test("an embedding model has one row, which fails if its weights are gone", async () => {
  expect((await check(PUPPET_EMBEDDER)).rows).toEqual({ embeddings: expect.objectContaining({ status: "passed" }) });
  const path = `${folder.path}/embedder.litertlm`;
  await Bun.write(path, (await Bun.file(PUPPET_EMBEDDER).bytes()).fill(0, 65_536));
  expect((await check(path)).failed).toEqual(["embeddings"]);
});
