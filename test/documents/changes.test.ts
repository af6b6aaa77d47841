import { expect, test } from "bun:test";
import { readdirSync, readFileSync, symlinkSync, utimesSync } from "node:fs";
import * as fc from "fast-check";
import { LIMITS } from "../../src/limits.ts";
import { documentsFolder, SECRET } from "./folder.ts";

const body = (text: string) => [Buffer.from(text)];

test("until an upload is whole, the old file is all there is; a broken one leaves nothing", async () => {
  await using folder = documentsFolder({ "a.txt": "old" });
  async function* broken() {
    yield Buffer.from("new");
    expect([await folder.names(), await folder.read("a.txt")]).toEqual([["a.txt"], "old"]);
    throw new Error("The client left");
  }
  await expect(folder.documents.save({ name: "a.txt", body: broken() })).rejects.toThrow("The client left");
  await expect(folder.documents.save({ name: "new/b.txt", body: broken() })).rejects.toThrow("The client left");
  expect(readdirSync(folder.dir)).toEqual(["a.txt"]);
  expect(await folder.read("a.txt")).toBe("old");
});

test("an upload past the limit is refused, unread if its size was announced", async () => {
  await using folder = documentsFolder();
  let chunks = 0;
  function* endless() {
    for (; ; chunks++) yield Buffer.alloc(LIMITS.uploadBytes / 16);
  }
  const announced = folder.documents.save({ name: "a", body: endless(), size: LIMITS.uploadBytes + 1 });
  await expect(announced).rejects.toMatchObject({ code: "too_large" });
  expect(chunks).toBe(0);
  await expect(folder.documents.save({ name: "a", body: endless() })).rejects.toMatchObject({ code: "too_large" });
  expect([chunks, readdirSync(folder.dir)]).toEqual([16, []]);
});

test("an upload goes through no link, and takes no folder's place", async () => {
  await using folder = documentsFolder({ "sub/a.txt": "a" });
  symlinkSync("..", folder.path("up"));
  symlinkSync("../secret.txt", folder.path("out.txt"));
  for (const name of ["up/secret.txt", "up/new/x.txt", "out.txt", "sub", "sub/a.txt/b"]) {
    await expect(folder.documents.save({ name, body: body("x") })).rejects.toMatchObject({ code: "conflict" });
  }
  function* linkedMeanwhile() {
    symlinkSync("..", folder.path("late"));
    yield Buffer.from("x");
  }
  await expect(folder.documents.save({ name: "late/secret.txt", body: linkedMeanwhile() })).rejects.toThrow("a link");
  expect(readFileSync(folder.path("../secret.txt"), "utf8")).toBe(SECRET);
});

test("an upload replaces its name in another Unicode form, and clears what a killed one left", async () => {
  await using folder = documentsFolder({ ["é.txt".normalize("NFD")]: "old", ".upload-dead": "half" });
  utimesSync(folder.path(".upload-dead"), 0, 0);
  await folder.documents.save({ name: "é.txt", body: body("new") });
  expect(readdirSync(folder.dir)).toHaveLength(1);
  expect(await folder.read("é.txt")).toBe("new");
});

test("a delete takes only a listed name, and of a link only the link", async () => {
  await using folder = documentsFolder({ "sub/a.txt": "a", ".env": "x" });
  symlinkSync("sub/a.txt", folder.path("alias.txt"));
  symlinkSync("..", folder.path("up"));
  for (const name of ["a.txt", "sub/A.txt", "sub", ".env", "../secret.txt", "up/secret.txt"]) {
    await expect(folder.documents.remove(name)).rejects.toMatchObject({ code: "not_found" });
  }
  await folder.documents.remove("alias.txt");
  expect(await folder.names()).toEqual(["sub/a.txt"]);
});

test("property: a name is either refused clearly, or stored where it is listed, read and deleted", async () => {
  await using folder = documentsFolder();
  const part = fc.oneof(
    fc.constantFrom("..", ".", "/", "/", "\\", "\0", " ", "a", "é", ".env", "x".repeat(200), "\ud800"),
    fc.string({ unit: "grapheme", maxLength: 4 }),
  );
  let stored = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(part, { maxLength: 5 }), async (parts) => {
      const name = parts.join("");
      const refusal = await folder.documents.save({ name, body: body("text") }).then(
        () => undefined,
        (error) => error.code,
      );
      if (refusal) expect(["invalid_request", "conflict"]).toContain(refusal);
      else {
        stored++;
        expect([await folder.names(), await folder.read(name)]).toEqual([[name], "text"]);
        await folder.documents.remove(name);
      }
      expect(readdirSync(folder.path("..")).sort()).toEqual(["docs", "secret.txt"]);
      expect(readdirSync(folder.dir).filter((entry) => entry.startsWith("."))).toEqual([]);
    }),
    { seed: 4, numRuns: 200 },
  );
  expect(stored).toBeGreaterThan(30);
}, 60_000);
