import { expect, test } from "bun:test";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { DEFAULT_MODEL, parseHubReference } from "../../src/models/catalog.ts";
import { installedModels, saveChoice } from "../../src/models/library.ts";
import { resolveModel } from "../../src/models/resolve.ts";
import { temporaryFolder } from "../support/gateway.ts";

const PUPPET = "/program/puppet.litertlm";
const GEMMA = `${DEFAULT_MODEL.repository}/${DEFAULT_MODEL.file}`;

async function library(...locations: string[]) {
  const folder = temporaryFolder();
  const pathOf = (location: string) => join(folder.path, "models", location);
  for (const location of locations) await Bun.write(pathOf(location), "x");
  return { ...folder, pathOf, resolve: (model?: string) => resolveModel(model, folder.path, PUPPET) };
}

test("with nothing named or whole, the scripted model runs", async () => {
  using models = await library(`${GEMMA}.0123456789abcdef.partial`, "notes.txt");
  expect(models.resolve()).toEqual({ name: "puppet", path: PUPPET, scripted: true });
});

test("the choice beats the default, which beats any other; a named model beats all", async () => {
  using models = await library("a.litertlm", GEMMA, "z.litertlm");
  expect(models.resolve().name).toBe("gemma-4-e2b");
  saveChoice(models.path, models.pathOf("z.litertlm"));
  expect(models.resolve().name).toBe("z");
  expect(models.resolve("a").name).toBe("a");
});

test("a named or chosen model that is missing is never replaced by another", async () => {
  using models = await library("a.litertlm", "z.litertlm");
  saveChoice(models.path, models.pathOf("z.litertlm"));
  rmSync(models.pathOf("z.litertlm"));
  expect(models.resolve()).toEqual({ name: "z", path: models.pathOf("z.litertlm"), scripted: false });
  expect(models.resolve("gemma-4-e2b")).toEqual({ name: "gemma-4-e2b", path: models.pathOf(GEMMA), scripted: false });
  expect(models.resolve("/nowhere/a.litertlm")).toEqual({ name: "a", path: "/nowhere/a.litertlm", scripted: false });
});

test.each(["gemma-4-e2b", "Gemma-4-E2B", DEFAULT_MODEL.file, "gemma-4-e2b-it"])(
  "a copied file answers to %s",
  async (name) => {
    using models = await library(DEFAULT_MODEL.file);
    expect(models.resolve(name)).toMatchObject({ name: "gemma-4-e2b", path: models.pathOf(DEFAULT_MODEL.file) });
  },
);

test("files of one name from two repositories stay apart", async () => {
  using models = await library("a/b/model.litertlm", "c/d/model.litertlm");
  expect(installedModels(models.path).map(({ name }) => name)).toEqual(["a/b/model", "c/d/model"]);
  expect(models.resolve("c/d/model").path).toBe(models.pathOf("c/d/model.litertlm"));
});

test.each([
  "acme/tiny/sub/m.litertlm",
  "acme/tiny:sub/m.litertlm",
  "hf.co/acme/tiny/sub/m.litertlm",
  "https://huggingface.co/acme/tiny/blob/main/sub/m.litertlm",
  "https://huggingface.co/acme/tiny/resolve/main/sub/m.litertlm?download=true",
])("%s names a file on the hub", (reference) => {
  expect(parseHubReference(reference)).toEqual({ repository: "acme/tiny", file: "sub/m.litertlm" });
});

test.each([
  "",
  "gemma",
  "acme/",
  "a/b/../../../x",
  "../b/c",
  "/a/b/c",
  "a/b/.chosen",
  "a/b/c\n",
  "a/b/c\\d",
  "http://127.0.0.1/a/b/c",
])("%j names none", (reference) => expect(() => parseHubReference(reference)).toThrow("names no model"));

test("a mistyped short name gets a suggestion", () => {
  expect(() => parseHubReference("gemma4-e4")).toThrow("Did you mean gemma-4-e4b?");
});

test.each(["acme/tiny", "acme/tiny/", "https://huggingface.co/acme/tiny", "hf.co/acme/tiny/tree/main"])(
  "%s names a repository",
  (reference) => expect(parseHubReference(reference)).toEqual({ repository: "acme/tiny" }),
);
