import { expect, test } from "bun:test";
import manifest from "../../package.json";
import { PROGRAM_DIR } from "../../src/program.ts";

test("the package and the binary take the samples by name, and so none of a checkout's own documents", async () => {
  const kept = (await Bun.file(`${PROGRAM_DIR}/.gitignore`).text()).match(/(?<=^!\/)rogodocs\/.*\.\w+$/gm);
  expect(manifest.files.filter((path) => path.startsWith("rogodocs")).sort()).toEqual(kept!.sort());
});
