// Damage that `bun run fuzz models` has found a way through with.
import { expect, test } from "bun:test";
import { join } from "node:path";
import { Builder } from "flatbuffers";
import { checkModelFile } from "../../src/models/check.ts";
import { FlatTable } from "../../src/models/file/flat-table.ts";
import { readMetadata } from "../../src/models/file/metadata.ts";
import { readSections, SECTION_TYPES } from "../../src/models/file/sections.ts";
import { readShapes } from "../../src/models/file/shapes.ts";
import { temporaryFolder } from "../support/gateway.ts";
import { moveOffset, PUPPET } from "../support/models.ts";

const { begin, end } = (await readSections(PUPPET)).find(({ type }) => type === SECTION_TYPES.metadata)!;

async function damaged(folder: string, damage: (bytes: Buffer) => unknown, extraBytes = 0): Promise<string> {
  const bytes = Buffer.concat([await Bun.file(PUPPET).bytes(), Buffer.alloc(extraBytes)]);
  damage(bytes);
  const path = join(folder, "model.litertlm");
  await Bun.write(path, bytes);
  return path;
}

test.each([
  ["cut inside a field", (bytes: Buffer) => moveOffset(bytes, end, begin + 1), 0],
  ["overwritten", (bytes: Buffer) => bytes.fill(0xff, begin, end), 0],
  [
    "as long as weights",
    (bytes: Buffer) => {
      // Sound fields, so that only its length is wrong.
      moveOffset(bytes.fill("x", begin), end, begin + 2 ** 23);
    },
    2 ** 23,
  ],
])("metadata that is %s is named as damage", async (_name, damage, extraBytes) => {
  using folder = temporaryFolder();
  const fault = await checkModelFile(await damaged(folder.path, damage, extraBytes));
  expect(fault).toEndWith("is damaged: its metadata cannot be read. Download it again.");
});

test("a context below zero counts as not stated", async () => {
  using folder = temporaryFolder();
  const minusOne = Buffer.from("28ffffffffffffffffff01", "hex");
  const path = await damaged(folder.path, (bytes) => moveOffset(bytes, end, begin + minusOne.copy(bytes, begin)));
  expect((await readMetadata(path)).contextTokens).toBe(0);
});

test("a graph whose cache has a size below zero is not believed", async () => {
  using folder = temporaryFolder();
  const shapeOf = (...sizes: number[]) => Buffer.from(Int32Array.of(sizes.length, ...sizes).buffer);
  const path = await damaged(folder.path, (bytes) => {
    const sound = shapeOf(1, 1, 16_384, 1);
    for (let at = bytes.indexOf(sound); at >= 0; at = bytes.indexOf(sound)) shapeOf(1, -9, 16_384, 1).copy(bytes, at);
  });
  expect(await readShapes(PUPPET)).toMatchObject({ bytesPerToken: 8 });
  expect(await readShapes(path)).toMatchObject({ bytesPerToken: 65_536, contextTokens: 0 });
});

test.each([
  ["lists", (table: FlatTable) => table.ints(0)],
  ["strings", (table: FlatTable) => table.string(0)],
])("%s that overlap are not read without end", (_name, read) => {
  const builder = new Builder();
  const tableOf = (vector: number) => {
    builder.startObject(1);
    builder.addFieldOffset(0, vector, 0);
    return builder.endObject();
  };
  const listOf = (add: () => void) => {
    builder.startVector(4, 20_000, 4);
    for (let count = 0; count < 20_000; count++) add();
    return builder.endVector();
  };
  const inner = tableOf(listOf(() => builder.addInt32(0)));
  builder.finish(tableOf(listOf(() => builder.addOffset(inner))));
  const tables = FlatTable.root(builder.asUint8Array()).tables(0);
  expect(() => tables.reduce((sum, table) => sum + read(table).length, 0)).toThrow("Its lists are too long.");
});
