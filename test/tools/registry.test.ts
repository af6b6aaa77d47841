import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { z } from "zod";
import { coerceArguments } from "../../src/tools/coerce.ts";
import { defineTool } from "../../src/tools/define.ts";
import { describeTool } from "../../src/tools/describe.ts";
import { MAX_RESULT_CHARACTERS } from "../../src/tools/registry.ts";
import { createTestRegistry } from "./support.ts";

const order = defineTool({
  name: "order",
  description: "Places an order.",
  parameters: z.object({
    item_name: z.string().describe("What to order"),
    count: z.number().int().min(1).optional(),
    gift: z.boolean().optional(),
    size: z.enum(["small", "large"]).optional(),
    lots: z.array(z.number()).optional(),
    address: z.object({ floor: z.number() }).optional(),
    note: z.string().nullish(),
    code: z.union([z.number(), z.string()]).optional(),
  }),
  run: (args) => JSON.stringify(args),
});

const toolThat = (run) => defineTool({ name: "it", description: "", parameters: z.object({}), run });

test.each([
  [{ count: " 3 " }, { count: 3 }],
  [{ item_name: 42 }, { item_name: "42" }],
  [{ gift: "True" }, { gift: true }],
  [{ gift: 0 }, { gift: false }],
  [{ size: "LARGE" }, { size: "large" }],
  [{ lots: "[1, 2]" }, { lots: [1, 2] }],
  [{ lots: "7" }, { lots: [7] }],
  [{ address: '{"floor": "2"}' }, { address: { floor: 2 } }],
  [{ count: null, gift: "", lots: null }, {}],
  [{ note: null }, { note: null }],
  [{ code: "007" }, { code: "007" }],
  [{ Count: 2, invented: 1 }, { count: 2 }],
  [{ itemName: "other" }, {}],
])("mends %j", async (given, expected) => {
  await using tools = createTestRegistry({ tools: [order] });
  const result = await tools.run("order", { item_name: "tea", ...given });
  expect(JSON.parse(result)).toEqual({ item_name: "tea", ...expected });
});

test.each([
  [{ item_name: undefined }, "item_name: is required"],
  [{ count: "many" }, "count: "],
  [{ count: "2.5" }, "count: "],
  [{ count: "0" }, "count: "],
  [{ count: "1,000" }, "count: "],
  [{ count: true }, "count: "],
  [{ lots: ["9007199254740993"] }, "lots.0: "],
  [{ gift: "maybe" }, "gift: "],
  [{ size: "medium" }, "size: "],
])("does not guess at %j, and says what it takes", async (given, problem) => {
  await using tools = createTestRegistry({ tools: [order] });
  const result = await tools.run("order", { item_name: "tea", ...given });
  expect(result).toStartWith(`Error: invalid arguments for 'order': ${problem}`);
  expect(result).toContain("It takes: item_name (string), count (integer, optional)");
});

test("mending follows references, ends on circular ones, and leaves prototypes alone", () => {
  const schema = {
    properties: { n: { $ref: "#/$defs/n" }, loop: { $ref: "#/$defs/loop" }, child: { $ref: "#" } },
    $defs: { n: { anyOf: [{ type: "integer" }, { type: "null" }] }, loop: { $ref: "#/$defs/loop" } },
  };
  const mended = coerceArguments(JSON.parse('{"loop": "1", "child": {"n": "2"}, "__proto__": {"x": 1}}'), schema);
  expect(mended).toMatchObject({ loop: "1", child: { n: 2 } });
  expect(mended.x).toBeUndefined();
});

test("any arguments give a result or a validation error", async () => {
  await using tools = createTestRegistry({ tools: [order] });
  const keys = fc.constantFrom(...describeTool(order).parameters.map(({ name }) => name));
  await fc.assert(
    fc.asyncProperty(fc.dictionary(keys, fc.jsonValue()), async (args) => {
      expect(await tools.run("order", args)).toMatch(/^(\{|Error: invalid arguments)/);
    }),
    { seed: 1 },
  );
});

test("describes parameters with types in capitals", () => {
  const { parameters } = describeTool(order);
  expect(parameters[0]).toEqual({ name: "item_name", type: "STRING", description: "What to order", required: true });
  expect(parameters.map(({ type }) => type).join()).toBe("STRING,INTEGER,BOOLEAN,STRING,ARRAY,OBJECT,STRING,NUMBER");
  expect(parameters.filter(({ required }) => required)).toHaveLength(1);
});

test("declares the bound tools that exist, once each and as plain data", async () => {
  await using tools = createTestRegistry({ tools: [order] });
  const declared = tools.declarations(["order", "absent", "datetime", "order"]);
  expect(structuredClone(declared).map(({ name }) => name)).toEqual(["order", "datetime"]);
  expect([tools.knows("calculator"), tools.knows("absent")]).toEqual([true, false]);
});

test("an unbound tool is not run, and looks the same as an unknown one", async () => {
  await using tools = createTestRegistry({ tools: [toolThat(() => "ran")] });
  for (const name of ["it", "absent"]) {
    const result = await tools.call({ name, arguments: {} }, ["datetime"], new AbortController().signal);
    expect(result).toBe(`Error: unknown tool '${name}'. Available tools: datetime.`);
  }
});

test("what a tool throws is its result", async () => {
  await using tools = createTestRegistry();
  const result = await tools.run("calculator", { expression: "1/0" });
  expect(result).toBe("Error: could not evaluate expression '1/0': Division by zero");
  expect(tools.logs.join()).not.toContain("1/0");
});

test("a tool that never returns is told to stop, and left", async () => {
  const signals: AbortSignal[] = [];
  const stuck = toolThat((_args, { signal }) => new Promise(() => signals.push(signal)));
  await using tools = createTestRegistry({ tools: [stuck], timeoutSeconds: 0.02 });
  expect(await tools.run("it")).toBe("Error: the tool 'it' timed out after 0.02 s.");
  expect(signals.map(({ aborted }) => aborted)).toEqual([true]);
});

test("a cancelled turn does not wait for its tool", async () => {
  const turn = new AbortController();
  await using tools = createTestRegistry({ tools: [toolThat(() => new Promise(() => turn.abort()))] });
  expect(await tools.run("it", {}, turn.signal)).toStartWith("Error: ");
});

test("a huge result is cut between characters, and says so", async () => {
  await using tools = createTestRegistry({ tools: [toolThat(() => `a${"🙂".repeat(MAX_RESULT_CHARACTERS)}`)] });
  const result = await tools.run("it");
  expect(result).toEndWith("🙂\n[Cut: only the first 99999 of 200001 characters are shown.]");
});
