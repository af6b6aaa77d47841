import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { assetPath } from "../../src/program.ts";

/** From the bottom up. The files that lie in `src` itself belong to no layer. */
const LAYERS = [
  ...["generation", "media", "setup", "models", "settings", "store", "auth", "documents", "tools"],
  ...["engine", "engine/child", "engine/host", "scheduler", "cluster", "routing", "chat", "http", "client"],
  ...["scripting", "check", "cli"],
];

const layerOf = (path: string) => LAYERS.findLastIndex((layer) => path.startsWith(`${layer}/`));

test("no folder imports one above it", () => {
  const files = [...new Bun.Glob("*/**/*.ts").scanSync(assetPath("src"))];
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  const imports = files.flatMap((file) =>
    [...readFileSync(assetPath(join("src", file)), "utf8").matchAll(/"(\.\.?\/[^"]+\.ts)"/g)].map(([, path]) => [
      file,
      join(dirname(file), path!),
    ]),
  );
  expect(imports.length).toBeGreaterThan(files.length);
  expect(imports.filter(([file, target]) => layerOf(target!) > layerOf(file!))).toEqual([]);
  expect(imports.filter(([file, target]) => file!.startsWith("generation/") && layerOf(target!) !== 0)).toEqual([]);
});
