import { expect, test } from "bun:test";
import { join } from "node:path";
import { embedWeb } from "../../src/http/web/embed.ts";
import { createTestGateway, temporaryFolder } from "../support/gateway.ts";

test("files are compressed, cacheable and under a strict policy", async () => {
  await using gateway = await createTestGateway();
  const get = (path: string, headers: Record<string, string> = {}) => gateway.call("GET", path, { as: null, headers });

  const page = await get("/", { "accept-encoding": "gzip" });
  expect(page.headers.get("content-encoding")).toBe("gzip");
  expect(page.headers.get("cache-control")).toBe("no-cache");
  expect(page.headers.get("content-security-policy")).toContain("default-src 'none'");
  expect(page.headers.get("content-security-policy")).not.toMatch(/unsafe|\*|data:|https?:/);
  expect((await get("/", { "if-none-match": page.headers.get("etag")! })).status).toBe(304);

  for (const refusal of ["identity", "gzip;q=0"]) {
    const plain = await get("/", { "accept-encoding": refusal });
    expect([plain.headers.get("content-encoding"), plain.text]).toEqual([null, page.text]);
  }

  const script = await get(page.text.match(/src="\.(\/assets\/[^"]+\.js)"/)![1]!);
  expect(script.headers.get("content-type")).toContain("javascript");
  expect(script.headers.get("cache-control")).toContain("immutable");
  for (const path of ["/assets/absent.js", "/assets/..%2Fpackage.json", "/assets/main.tsx"]) {
    expect((await get(path)).status).toBe(404);
  }
});

test("a bundled server carries the page, and needs no source beside it", async () => {
  using folder = temporaryFolder();
  await Bun.build({
    entrypoints: [join(import.meta.dir, "../../src/http/web/routes.ts")],
    outdir: folder.path,
    target: "bun",
    plugins: [await embedWeb()],
  });
  const { webRoutes } = await import(join(folder.path, "routes.js"));
  const response = await webRoutes()[0].handle({ request: new Request("http://localhost/") });
  expect(await response.text()).toContain("<title>LiteRTLM Gateway</title>");
});
