import { describe, expect, test } from "bun:test";
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { installedModels, pathOfHubFile, strayFiles } from "../../src/models/library.ts";
import { formatBytes, type PullProgress } from "../../src/models/progress.ts";
import { type PullOptions, pullFile } from "../../src/models/pull.ts";
import { temporaryFolder, until } from "../support/gateway.ts";
import { type HubEntry, startHub, TOKEN } from "./hub.ts";

const BYTES = randomBytes(300_000);
const SOURCE = { repository: "acme/tiny", file: "tiny.litertlm" };

async function setUp(overrides: Partial<HubEntry> = {}) {
  const stack = new DisposableStack();
  const entry = { bytes: BYTES, ...overrides };
  const hub = stack.use(await startHub({ "acme/tiny/tiny.litertlm": entry }));
  const dataDir = stack.use(temporaryFolder()).path;
  const progress: PullProgress[] = [];
  const pull = ({
    token,
    source = SOURCE,
    ...options
  }: Partial<PullOptions> & { token?: string; source?: typeof SOURCE } = {}) =>
    pullFile(source, {
      dataDir,
      hub: { endpoint: hub.endpoint, token },
      signal: new AbortController().signal,
      onProgress: (report) => progress.push(report),
      retryDelaysMs: [],
      ...options,
    });
  /** Leaves `after` bytes of an unfinished download, and a pull that is still waiting for the rest. */
  async function pullPartly(after: number) {
    entry.mishaps = [{ after, how: "hang" }];
    const stop = new AbortController();
    const ended = pull({ signal: stop.signal }).catch((error) => error.name);
    await until(() => strayFiles(dataDir)[0]?.size === after);
    return async () => {
      stop.abort();
      expect(await ended).toBe("AbortError");
    };
  }
  const path = pathOfHubFile(dataDir, SOURCE);
  const expectWhole = () => {
    expect(readFileSync(path).equals(entry.bytes)).toBe(true);
    expect(strayFiles(dataDir)).toEqual([]);
  };
  return {
    hub,
    entry,
    dataDir,
    path,
    progress,
    pull,
    pullPartly,
    expectWhole,
    [Symbol.dispose]: () => stack.dispose(),
  };
}

describe("a pull", () => {
  test.each([
    ["large", false],
    ["small", true],
  ])("saves a %s file, and reports its way there", async (_kind, small) => {
    using t = await setUp({ small });
    expect(await t.pull()).toEqual({ path: t.path, size: BYTES.length, downloaded: true });
    t.expectWhole();
    expect(t.progress[0]).toMatchObject({ phase: "downloading", receivedBytes: 0, secondsLeft: null });
    expect(t.progress.at(-2)).toMatchObject({ receivedBytes: BYTES.length, secondsLeft: 0 });
    expect(t.progress.at(-1)?.phase).toBe("verifying");
  });

  test("fetches nothing twice, but mends a damaged file", async () => {
    using t = await setUp();
    await t.pull();
    expect((await t.pull()).downloaded).toBe(false);
    expect(t.hub.ranges()).toHaveLength(1);
    writeFileSync(t.path, Buffer.alloc(BYTES.length));
    expect((await t.pull()).downloaded).toBe(true);
    t.expectWhole();
  });

  test("sends the token to the hub, and to no other host", async () => {
    using t = await setUp({ gated: true });
    await t.pull({ token: TOKEN });
    const seen = new Set(t.hub.requests.map(({ host, authorization }) => `${host} ${authorization}`));
    expect([...seen]).toEqual([`hub Bearer ${TOKEN}`, "storage undefined"]);
  });

  test("keeps the token through a redirect within the hub", async () => {
    using t = await setUp({ gated: true, small: true });
    await t.pull({ token: TOKEN });
    t.expectWhole();
  });
});

describe("an unfinished download", () => {
  test("is no model, keeps others out, and is resumed", async () => {
    using t = await setUp();
    const stop = await t.pullPartly(100_000);
    await expect(t.pull()).rejects.toThrow("is being downloaded");
    await stop();
    expect(installedModels(t.dataDir)).toEqual([]);
    await t.pull();
    expect(t.hub.ranges()).toEqual([undefined, "bytes=100000-"]);
    t.expectWhole();
  });

  test("starts again if the server ignores the range", async () => {
    using t = await setUp({ ignoresRange: true });
    await (await t.pullPartly(100_000))();
    await t.pull();
    t.expectWhole();
  });

  test("is dropped if the hub's file has changed", async () => {
    using t = await setUp();
    await (await t.pullPartly(100_000))();
    t.entry.bytes = randomBytes(200_000);
    await t.pull();
    expect(t.hub.ranges()).toEqual([undefined, undefined]);
    t.expectWhole();
  });

  test.each(["cut", "hang"] as const)("goes on by itself after a %s", async (how) => {
    using t = await setUp({ mishaps: [{ after: 50_000, how }] });
    await t.pull({ retryDelaysMs: Array(50).fill(0), stallMs: 500 });
    expect(t.entry.mishaps).toEqual([]);
    t.expectWhole();
  });

  test("says how to go on, once it gives up", async () => {
    using t = await setUp({ mishaps: [{ after: 50_000, how: "cut" }] });
    await expect(t.pull()).rejects.toThrow(/broke off at .* of 300 KB. Pull it again to resume/);
    expect(existsSync(t.path)).toBe(false);
  });
});

describe("a pull is refused, and leaves no file,", () => {
  test.each<[string, Partial<HubEntry>, object, RegExp]>([
    ["for wrong bytes", { served: randomBytes(BYTES.length) }, {}, /does not match the hub's SHA-256/],
    ["for too many bytes", { served: Buffer.concat([BYTES, BYTES]) }, {}, /does not match/],
    ["for a small file's wrong bytes", { small: true, served: randomBytes(BYTES.length) }, {}, /hub's SHA-1/],
    ["for want of space", { claimedSize: 9e15 }, {}, /Not enough free space: tiny.litertlm needs 9000 TB/],
    ["if gated", { gated: true }, {}, /gated. Accept its licence at http:\S+\/acme\/tiny and set HF_TOKEN/],
    ["if gated to this token", { gated: true }, { token: "hf_other" }, /\/acme\/tiny with the account that HF_TOKEN/],
    ["for an unknown file", {}, { source: { ...SOURCE, file: "nope" } }, /acme\/tiny has no file nope/],
    ["for an unknown repository", {}, { source: { ...SOURCE, repository: "a/b" } }, /has no repository a\/b/],
  ])("%s", async (_name, entry, options, message) => {
    using t = await setUp(entry);
    await expect(t.pull(options)).rejects.toThrow(message);
    expect([...installedModels(t.dataDir), ...strayFiles(t.dataDir)]).toEqual([]);
  });

  test("if the hub is down", async () => {
    using t = await setUp();
    t.hub[Symbol.dispose]();
    await expect(t.pull()).rejects.toThrow(/Could not reach 127.0.0.1:\d+ .* set HF_ENDPOINT/);
  });

  test("if the endpoint is no hub", async () => {
    using t = await setUp();
    using portal = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response("Log in to the Wi-Fi") });
    await expect(t.pull({ hub: { endpoint: portal.url.origin } })).rejects.toThrow("gave no checksum");
  });
});

test.each([
  [0, "0 B"],
  [999, "999 B"],
  [1500, "1.5 KB"],
  [147_000_000, "147 MB"],
  [2_580_000_000, "2.6 GB"],
])("%d bytes read as %s", (bytes, text) => expect(formatBytes(bytes)).toBe(text));
