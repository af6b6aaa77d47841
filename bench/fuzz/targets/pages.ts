// A damaged page of the prefix cache may cost only time: it is removed, and never used. This needs g++.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import type { Target } from "../target.ts";

const CACHE = join(import.meta.dir, "../../../cpp/cache");
const SOURCES = [join(import.meta.dir, "pages.cpp"), join(CACHE, "page-files.cpp"), join(CACHE, "keys.cpp")];

export async function open(folder: string): Promise<Target> {
  const program = join(folder, "pages");
  if (!existsSync(program)) {
    await $`g++ -std=c++20 -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all ${SOURCES} -o ${program}`;
    await $`${program} ${folder} < /dev/null`;
  }
  const names = readdirSync(folder).filter((name) => name.startsWith("seed-"));
  const seeds = names.sort().map((name) => ({ bytes: readFileSync(join(folder, name)) }));
  const start = () => {
    const { stdin, stdout } = Bun.spawn([program, folder], { stdin: "pipe", stderr: "inherit" });
    return { stdin, answers: stdout.getReader() };
  };
  let harness: ReturnType<typeof start> | undefined;

  async function run(input: Buffer): Promise<string> {
    harness ??= start();
    writeFileSync(join(folder, "input"), input);
    harness.stdin.write("\n");
    await harness.stdin.flush();
    const { value } = await harness.answers.read();
    if (!value) harness = undefined;
    const outcome = value ? Buffer.from(value).toString().trim() : "The sanitizers stopped it.";
    if (outcome.endsWith(".")) throw new Error(outcome);
    return outcome;
  }
  return { seeds, words: [], slowSeconds: 1, run };
}
