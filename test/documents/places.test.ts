import { expect, test } from "bun:test";
import { marked, placeAt, placeLabel } from "../../src/documents/formats/places.ts";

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

test.each([
  [{ name: "notes.md" }, "notes.md"],
  [{ name: "deck.pptx.pdf", page: 2 }, "deck.pptx.pdf, page 2"],
  [{ name: "prices.xlsx", sheet: "2026" }, "prices.xlsx, sheet 2026"],
  ...["pptx", "PPTX", "pptm", "ppsx", "potx", "ppt", "odp", "otp", "fodp"].map(
    (ending) => [{ name: `deck.${ending}`, page: 3 }, `deck.${ending}, slide 3`] as const,
  ),
])("%j is called %s", (place, label) => {
  expect(placeLabel(place)).toBe(label);
});
