import { afterAll, describe, expect, test } from "bun:test";
import { copyFileSync, cpSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Documents, openDocuments } from "../../src/documents/index.ts";
import { signTable, Vectors } from "../../src/documents/meaning/vectors.ts";
import { createLogger } from "../../src/log.ts";
import { assetPath } from "../../src/program.ts";
import { Embedders } from "../../src/scheduler/embedders.ts";
import { settingsSchema } from "../../src/settings/schema.ts";
import { prepareNative } from "../../src/setup/index.ts";
import { createTestGateway, temporaryFolder, until } from "../support/gateway.ts";
import { drawText, pdf } from "./files.ts";

const MINILM = process.env.GATEWAY_TEST_EMBEDDER;
const PUPPET = assetPath("models/puppet-embedder.litertlm");
const log = createLogger({ level: "silent" });
const engines = new Embedders(settingsSchema.parse({ dataDir: ".", docsDir: ".", engine: { threads: 1 } }), {
  native: await prepareNative(),
  log,
});
afterAll(() => engines.close());

const ready = (documents: Pick<Documents, "list">) =>
  until(async () => (await documents.list()).embedding.state === "ready");

/** A folder that can be opened again and again, on the real engine. `asked` has the texts that it was given. */
function site(files: Record<string, string | Uint8Array>, modelName = "model.litertlm") {
  const parent = temporaryFolder();
  const [dir, indexDir, model] = ["docs", "index", modelName].map((name) => join(parent.path, name)) as [
    string,
    string,
    string,
  ];
  copyFileSync(PUPPET, model);
  const state = { asked: [] as string[], isIdle: true };
  let documents: Documents | undefined;
  /** Waits until the file's times can tell a later change, as only then is it stored. */
  async function write(name: string, content: string | Uint8Array) {
    await Bun.write(join(dir, name), content);
    while (statSync(join(dir, name)).ctimeMs % 10 === 0) await Bun.write(join(dir, name), content);
    await Bun.sleep(30);
  }
  return {
    ...{ dir, indexDir, model, state, write },
    parts: () => readdirSync(indexDir).map((name) => join(indexDir, name)),
    async restart() {
      if (!documents) for (const [name, content] of Object.entries(files)) await write(name, content);
      await documents?.close();
      state.asked = [];
      const embedders = {
        find: () => ({ name: "model", path: model }),
        embed(_: unknown, texts: string[]) {
          state.asked.push(...texts);
          return engines.embed({ path: readFileSync(model).length > 100 ? PUPPET : model }, texts);
        },
      };
      documents = openDocuments({ dir, indexDir, budgetCharacters: 6000, log, embedders, isIdle: () => state.isIdle });
      return documents;
    },
    async [Symbol.asyncDispose]() {
      await documents?.close();
      parent[Symbol.dispose]();
    },
  };
}

const FILES = {
  "a.md": "# Pumps\nOil them.\n# Valves\nTurn them.",
  "b.pdf": pdf([drawText("Gaskets wear")]),
};
const GASKETS = [{ name: "b.pdf", text: "[Page 1]\nGaskets wear", page: 1 }];

test("a restart costs nothing, an edit its own passage, and another model file all of them", async () => {
  await using folder = site(FILES);
  await ready(await folder.restart());
  const stamps = () => folder.parts().map((path) => statSync(path).mtimeMs);
  const before = stamps();
  const documents = await folder.restart();
  expect((await documents.list()).embedding).toMatchObject({ state: "ready", passages: 3, embedded: 3 });
  expect(folder.state.asked).toEqual([]);
  expect((await documents.search("gaskets")).passages).toEqual(GASKETS);
  expect(stamps()).toEqual(before);

  folder.state.asked = [];
  await folder.write("a.md", "# Hoses\nCoil them.\n# Valves\nTurn them.");
  await ready(documents);
  expect(folder.state.asked).toEqual(["# Hoses\nCoil them."]);
  expect((await documents.search("pumps")).passages).toEqual([]);

  utimesSync(folder.model, 1, 1);
  await ready(documents);
  expect(folder.state.asked).toContain("# Valves\nTurn them.");
});

test("the index is private, a damaged one is made again, and a deleted file's parts go", async () => {
  await using folder = site(FILES);
  await ready(await folder.restart());
  expect(statSync(folder.indexDir).mode & 0o777).toBe(0o700);
  expect(folder.parts().map((path) => statSync(path).mode & 0o777)).toEqual(Array(6).fill(0o600));

  for (const damage of [(bytes: Buffer) => bytes.subarray(0, 3), (bytes: Buffer) => bytes.fill(7, bytes.length - 16)]) {
    for (const path of folder.parts()) writeFileSync(path, damage(readFileSync(path)));
    const documents = await folder.restart();
    await ready(documents);
    expect(folder.state.asked).toContain("# Valves\nTurn them.");
    expect((await documents.search("gaskets")).passages).toEqual(GASKETS);
  }
  await (await folder.restart()).remove("b.pdf");
  expect(folder.parts()).toHaveLength(3);
  rmSync(join(folder.dir, "a.md"));
  await folder.restart();
  // What is left is the model's scale.
  await until(() => folder.parts().length === 1);
});

test("a file that is edited before its turn to be embedded gets no vector from the wrong text", async () => {
  const sections = Array.from({ length: 20 }, (_, index) => `# Part ${index}\nText ${index}`);
  await using folder = site({ "a.md": sections.join("\n") });
  folder.state.isIdle = false;
  const documents = await folder.restart();
  await documents.search("part");
  await folder.write("a.md", ["# New\nFirst", ...sections].join("\n"));
  folder.state.isIdle = true;
  // Any call would make it look at the folder, so the stale passages first get their chance.
  await until(() => folder.state.asked.includes(sections[0]!));
  await Bun.sleep(500);
  await ready(documents);
  expect(folder.state.asked).toEqual(expect.arrayContaining(sections));
});

test("search works where the index cannot be saved", async () => {
  await using folder = site(FILES);
  writeFileSync(folder.indexDir, "not a folder");
  const documents = await folder.restart();
  await ready(documents);
  expect((await documents.search("gaskets")).passages).toEqual(GASKETS);
});

test("embedding waits for replies, search works meanwhile, and EmbeddingGemma gets its prefixes", async () => {
  await using folder = site(FILES, "embeddinggemma-300m.litertlm");
  folder.state.isIdle = false;
  const documents = await folder.restart();
  expect(await documents.search("gaskets")).toEqual({ passages: GASKETS, hint: expect.stringContaining("0 of 3") });
  expect((await documents.list()).embedding).toMatchObject({ state: "working", embedded: 0 });
  expect(folder.state.asked).toContain("task: search result | query: gaskets");
  expect(folder.state.asked.join()).not.toContain("Valves");
  folder.state.isIdle = true;
  await ready(documents);
  expect(folder.state.asked).toContain("title: none | text: # Valves\nTurn them.");
  expect(await documents.search("gaskets")).toEqual({ passages: GASKETS });
});

test("with a broken model, search goes by words and says why, until the file is mended", async () => {
  await using folder = site(FILES);
  writeFileSync(folder.model, "broken");
  const documents = await folder.restart();
  expect(await documents.search("gaskets")).toEqual({
    passages: GASKETS,
    hint: expect.stringContaining("model.litertlm"),
  });
  expect((await documents.list()).embedding.state).toBe("failed");
  copyFileSync(PUPPET, folder.model);
  await ready(documents);
});

test("vectors keep their cosines through storage and an edit, and their signs find the nearest", () => {
  const unit = (seed: number) => {
    const vector = Float32Array.from({ length: 100 }, (_, at) => Bun.hash.xxHash32(`${seed} ${at}`) / 2 ** 31 - 1);
    const length = Math.hypot(...vector);
    return vector.map((value) => value / length);
  };
  const keys = Float64Array.from({ length: 50 }, (_, key) => key);
  const first = new Vectors(keys);
  first.add([...keys].map((key) => ({ key, vectors: key % 2 ? [unit(key)] : [unit(key), unit(-1), unit(key)] })));
  expect(new Vectors(keys, first.arrays).cosine(48, unit(48))).toBeCloseTo(1, 2);
  const edited = new Vectors(Float64Array.of(99, 40, 7, 40), first.arrays);
  expect([edited.embedded, edited.missing(9), edited.cosine(0, unit(7))]).toEqual([3, [0], undefined]);
  for (const [passage, key] of [
    [1, 40],
    [2, 7],
    [3, 40],
  ] as const)
    expect(edited.cosine(passage, unit(key))).toBeCloseTo(1, 2);
  const scores = new Float32Array(4);
  edited.estimate(signTable(unit(7)), scores, 0);
  expect(scores.indexOf(Math.max(...scores))).toBe(2);
});

describe.skipIf(!MINILM)("with MiniLM (GATEWAY_TEST_EMBEDDER)", () => {
  test("the samples answer questions in other words, and a language that the model lacks goes by words", async () => {
    await using gateway = await createTestGateway({ embeddingModel: MINILM });
    const { documents } = gateway.client;
    cpSync(assetPath("rogodocs"), gateway.docsDir, { recursive: true });
    writeFileSync(
      join(gateway.docsDir, "ru.md"),
      "# Отпуск\nОн составляет 28 дней.\n# Обед\nСтоловая открыта с полудня.",
    );
    await ready(documents);
    for (const [question, answer] of [
      ["When is payday?", "25th of the month"],
      ["How do I resign?", "notice period"],
      ["What is the mileage rate?", "€0.38"],
    ] as const) {
      expect(
        (await documents.search(question)).passages
          .slice(0, 3)
          .map(({ text }) => text)
          .join(),
      ).toContain(answer);
    }
    expect((await documents.search("Когда открыта столовая?")).passages).toEqual([
      { name: "ru.md", text: expect.stringContaining("Обед") },
    ]);
  }, 120_000);

  test("a chat is given what bears on its message, and nothing else", async () => {
    const embedders = { find: () => ({ name: "minilm", path: MINILM! }), embed: engines.embed.bind(engines) };
    await using stack = new AsyncDisposableStack();
    const documents = openDocuments({ dir: assetPath("rogodocs"), budgetCharacters: 6000, log, embedders });
    stack.defer(() => documents.close());
    await ready(documents);
    const given = async (message: string, ...earlier: string[]) =>
      (await documents.relevant({ message, earlier }, 2000)).map(({ text }) => text);
    expect((await given("When is payday?", "I lost my laptop"))[0]).toContain("25th");
    expect((await given("How do I resign?")).join()).toContain("notice period");
    expect((await given("What is the mileage rate?")).join()).toContain("€0.38");
    expect((await given("and for part-time staff?", "How many vacation days do I get?"))[0]).toContain("27 days");
    for (const message of ["hi", "write a poem", "what is 2+2", "thanks"]) {
      expect([await given(message), await given(message, "When is payday?")]).toEqual([[], []]);
    }
  }, 120_000);
});
