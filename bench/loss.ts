// How well a model predicts a fixed text, with each level of kernels: bun bench/loss.ts MODEL
import { NativeLibrary } from "../ffi/library.ts";
import type { Token } from "../ffi/watch.ts";
import { Progress } from "../src/engine/child/progress.ts";
import { Send } from "../src/engine/child/send.ts";
import { assetPath } from "../src/program.ts";
import { prepareNative } from "../src/setup/index.ts";

const TEXTS = ["handbook.md", "policies/expenses.md", "international/sendai.md"];
const [path] = Bun.argv.slice(2);
if (!path) throw new Error("Name a .litertlm file.");
const text = (await Promise.all(TEXTS.map((name) => Bun.file(assetPath(`rogodocs/${name}`)).text()))).join("\n");
const library = new NativeLibrary(await prepareNative());
library.installHook();
library.installKernels();

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;
let stock: number[] | undefined;
for (const kernels of [undefined, "attention", "dense"] as const) {
  using engine = library.createEngine({ path, backend: "cpu", contextTokens: 2_048, threads: 2, kernels });
  const forced = [...engine.tokenize(text)].slice(0, 1_000);
  await using send = new Send(
    engine,
    {
      text: "A company's handbook.\n",
      work: 0,
      options: { maxTokens: forced.length + 1, delivery: "whole" },
      watch: { forced, tokenLimit: forced.length, alternatives: 0 },
    },
    { progress: new Progress(), signal: new AbortController().signal },
  );
  const losses: number[] = [];
  for await (const { kind, text: token } of send) {
    if (kind === "token") losses.push(-((JSON.parse(token) as Token).logprob ?? Number.NaN));
  }
  stock ??= losses;
  const changes = losses.map((loss, index) => loss - (stock?.[index] ?? 0));
  const error = Math.sqrt(mean(changes.map((change) => (change - mean(changes)) ** 2)) / changes.length);
  const figures = `${mean(losses).toFixed(3)} nats a token over ${losses.length}`;
  console.log(`${kernels ?? "stock"}: ${figures}; ${mean(changes).toFixed(3)} ± ${error.toFixed(3)} against stock`);
}
