import { afterAll, expect, test } from "bun:test";
import { DEFAULT_MODEL } from "../../src/models/catalog.ts";
import { secondsToWait } from "../../src/models/hub-refusals.ts";
import { chooseFile, pullFile } from "../../src/models/pull.ts";
import { temporaryFolder } from "../support/gateway.ts";
import { startHub } from "./hub.ts";

const entry = { bytes: Buffer.alloc(2000) };
const hub = await startHub({
  "acme/one/README.md": entry,
  "acme/one/cpu/Only.LITERTLM": entry,
  "acme/two/a.litertlm": entry,
  "acme/two/b.litertlm": entry,
  "acme/none/model.gguf": entry,
  "acme/none/../../outside.litertlm": entry,
});
afterAll(() => hub[Symbol.dispose]());

const { signal } = new AbortController();
const choose = (repository: string) => chooseFile({ repository }, hub, { signal });

test("a repository stands for its only model", async () => {
  expect(await choose("acme/one")).toEqual({ repository: "acme/one", file: "cpu/Only.LITERTLM" });
});

test.each([
  ["acme/two", "Pull one of:\n  acme/two/a.litertlm (2.0 KB)\n  acme/two/b.litertlm (2.0 KB)"],
  ["acme/none", "acme/none has no .litertlm file"],
  ["acme/oen", "has no repository acme/oen. Check its spelling."],
  [DEFAULT_MODEL.repository.slice(0, -1), `Did you mean ${DEFAULT_MODEL.repository}?`],
])("%s stands for none", (repository, message) => expect(choose(repository)).rejects.toThrow(message));

test.each<[number, Record<string, string>, number | undefined]>([
  [429, { ratelimit: '"resolvers";r=0;t=287' }, 287],
  [429, { ratelimit: '"api";r=5;t=200, "resolvers";r=0;t=12' }, 12],
  [429, { ratelimit: '"api";r=0;t=12', "retry-after": "30" }, 30],
  [503, { "retry-after": "Thu, 01 Jan 2026 00:00:00 GMT" }, 0],
  [503, { ratelimit: '"api";r=499;t=287' }, undefined],
  [429, { "retry-after": "soon" }, 20],
])("%d with %j asks for %p s", (status, headers, seconds) => {
  expect(secondsToWait({ status, headers: new Headers(headers) })).toBe(seconds);
});

test("a date to wait for is counted from now", () => {
  const headers = new Headers({ "retry-after": new Date(Date.now() + 300_000).toUTCString() });
  expect(secondsToWait({ status: 429, headers })).toBeWithin(200, 301);
});

test("a pull waits as the hub asks, unless that is too long or it is stopped", async () => {
  using folder = temporaryFolder();
  const waits: number[] = [];
  const stop = new AbortController();
  const pull = (onWait: (seconds: number) => void = (seconds) => waits.push(seconds)) =>
    pullFile(
      { repository: "acme/two", file: "a.litertlm" },
      { dataDir: folder.path, hub, signal: stop.signal, onProgress() {}, onWait, retryDelaysMs: [0] },
    );
  hub.limits.push({ ratelimit: '"resolvers";r=0;t=1' });
  const began = performance.now();
  expect((await pull()).downloaded).toBe(true);
  expect(performance.now() - began).toBeGreaterThan(990);

  hub.limits.push({ "retry-after": "3600" });
  await expect(pull()).rejects.toThrow("Try again in 3600 s. With HF_TOKEN set");
  expect(waits).toEqual([1]);

  hub.limits.push({ "retry-after": "500" });
  await expect(pull(() => stop.abort())).rejects.toMatchObject({ name: "AbortError" });
});
