// Loads gemma-shape and asks it twice, with no child process, which an emulator would not follow. It prints JSON.
// bun in-one-process.ts NATIVE_FILES_AS_JSON FOLDER
import { join } from "node:path";
import { NativeLibrary } from "../../ffi/library.ts";
import { Progress } from "../../src/engine/child/progress.ts";
import { Runtime } from "../../src/engine/child/runtime.ts";
import { settingsSchema } from "../../src/settings/schema.ts";
import { GOLDEN, shapeModel } from "../support/models.ts";

const [native, folder] = [JSON.parse(Bun.argv[2]!), Bun.argv[3]!];
const control = { signal: new AbortController().signal, progress: new Progress() };
const runtime = await Runtime.load(
  {
    path: shapeModel("gemma-shape"),
    backend: "cpu",
    settings: settingsSchema.shape.engine.parse({ threads: 1, contextTokens: 2_048 }),
    weightCacheDir: folder,
    pageDir: join(folder, "pages"),
    verdictPath: join(folder, "checks.json"),
    fatalChecks: [],
  },
  { library: new NativeLibrary(native), puppet: native.puppet, build: "", progress: control.progress, send() {} },
);
const { kernels } = runtime.model.description;
// The stock engine is very slow under an emulator, so it gets no more than one short prompt.
if (kernels.attention) await runtime.cache.check(control);

// The longer prompt goes past the sliding window.
const golden = GOLDEN["gemma-shape"]![kernels.attention ? 6 : 0]!;
const replies = [];
for (const _ of [1, 2]) {
  const reply = { text: "", isCached: false };
  const messages = [
    { role: "system", text: golden.system },
    { role: "user", text: golden.user },
  ] as const;
  const sampler = { temperature: 0, topK: 1, topP: 1 };
  await runtime.generate(
    { messages: [...messages], sampler, maxTokens: golden.reply.length, overflow: "refuse", retain: "all" },
    control.signal,
    (event) => {
      if (event.type === "text") reply.text += event.text;
      if (event.type === "end") reply.isCached = event.usage.cachedTokens > 0;
    },
  );
  replies.push({ isGolden: reply.text === golden.reply, isCached: reply.isCached });
}
console.log(JSON.stringify({ kernels, replies }));
process.exit(0);
