import { expect, test } from "bun:test";
import { marked, placeAt } from "../../src/documents/formats/places.ts";

const text = [
  "[A notice]",
  marked("Page 1", "one\n[Page 9]\n[a picture]\nstill"),
  "[Page 2 has no text. It may be a scan.]",
  marked("Slide 3", "three"),
  marked("Sheet: Q1 [draft]", "cells"),
].join("\n\n");

test.each([
  ["notice", {}],
  ["[Page 1]", { page: 1 }],
  ["still", { page: 1 }],
  ["\n[Page 2", { page: 1 }],
  ["scan", { page: 2 }],
  ["three", { page: 3 }],
  ["cells", { sheet: "Q1 [draft]" }],
])("the place of %j", (words, place) => {
  expect(placeAt(text, text.indexOf(words))).toEqual(place);
});

test("a marker at the very start counts", () => {
  expect([0, 10].map((offset) => placeAt(marked("Page 1", "one"), offset))).toEqual([{ page: 1 }, { page: 1 }]);
});
