import { afterAll, expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { passagesText } from "../../src/documents/results.ts";
import { LIMITS } from "../../src/limits.ts";
import { DEFAULT_EMBEDDER } from "../../src/models/catalog.ts";
import { createTestGateway, until } from "../support/gateway.ts";
import { drawText, pdf, utf16le } from "./files.ts";

const gateway = await createTestGateway({ documents: { budgetCharacters: 400 } });
afterAll(() => gateway.stop());

const tools = ["rogo_list_docs", "rogo_read_doc", "rogo_search_docs"];
const as = gateway.accessToken;
const put = (name: string, body: string | Uint8Array) => gateway.call("PUT", `/api/documents/${name}`, { body, as });

async function ask(script: string) {
  return (await gateway.client.conversations.send(await gateway.conversation({ tools }), `/call ${script}`)).reply;
}

test("an uploaded document is listed, read and searched by the model, until it is deleted", async () => {
  const saved = await put("hr/caf%C3%A9%20100%25.txt", utf16le("\ufeffLunch costs 4 euros"));
  expect(saved.body).toEqual({ ok: true, name: "hr/café 100%.txt", size: 40 });
  expect((await gateway.call("GET", "/api/documents")).body).toEqual({
    ok: true,
    folder: gateway.docsDir,
    documents: [{ name: "hr/café 100%.txt", size: 40, modifiedAt: expect.any(Number), readable: true }],
    embedding: { state: "absent", model: DEFAULT_EMBEDDER.name, passages: 0, embedded: 0 },
  });
  expect(await ask("rogo_list_docs{}")).toContain("hr/café 100%.txt (40 bytes");
  expect(await ask("rogo_read_doc{filename:'HR/CAFE 100%.TXT'}")).toContain("value:'Lunch costs 4 euros'");
  expect(await ask("rogo_read_doc{filename:'cafe 100%',offset:'6'}")).toContain("value:'costs 4 euros'");

  const found = (await gateway.call("GET", "/api/documents/search?query=lunch")).body;
  expect(found).toEqual({
    ok: true,
    passages: [{ name: "hr/café 100%.txt", text: "Lunch costs 4 euros" }],
    hint: expect.stringContaining(`pull ${DEFAULT_EMBEDDER.name}`),
  });
  expect(await ask("rogo_search_docs{query:'lunch'}")).toContain(`value:'${passagesText(found)}'`);

  expect((await gateway.call("DELETE", "/api/documents/hr/caf%C3%A9%20100%25.txt", { as })).status).toBe(200);
  expect(await ask("rogo_read_doc{filename:'hr/café 100%.txt'}")).toContain("Error: Document");
});

test("the model pages through a long file, and reads a PDF, over a socket", async () => {
  await put("long.txt", `${"Filler line.\n".repeat(100)}The end.`);
  await put("a.pdf", pdf([drawText("From a PDF")]));
  expect(await ask("rogo_read_doc{filename:'long.txt'}")).toContain("call rogo_read_doc with offset 299");

  const socket = new WebSocket(await gateway.client.conversations.socketUrl(await gateway.conversation({ tools })));
  const frames: any[] = [];
  socket.onmessage = ({ data }) => frames.push(JSON.parse(data));
  const message = "/call rogo_read_doc{filename:'long.txt',offset:1300}/call rogo_read_doc{filename:'a.pdf'}";
  socket.onopen = () => socket.send(JSON.stringify({ message }));
  const done = await until(() => frames.find(({ type }) => type === "done"));
  socket.close();
  expect(done.reply).toMatch(/value:'The end\.'.*value:'\[Page 1\]\nFrom a PDF'/s);
});

test("any caller who is signed in gets a document's file, in a type that no browser runs", async () => {
  const large = crypto.getRandomValues(new Uint8Array(2_500_000));
  for (const [name, bytes, type] of [
    ["search", large, "application/octet-stream"],
    ["hr/é #1.html", Buffer.from("<b>Hello</b>"), "application/octet-stream"],
    ["empty.txt", Buffer.alloc(0), "text/plain"],
  ] as const) {
    await put(encodeURIComponent(name), bytes);
    const file = await gateway.client.documents.file(name);
    expect([file.type.split(";")[0], Buffer.from(bytes).equals(await file.bytes())]).toEqual([type, true]);
  }
});

test.each([
  ["GET", "/api/document-files/long.txt", null, 401],
  ["GET", "/api/document-files/long.txt", gateway.apiKey, 200],
  ["GET", "/api/document-files/absent.txt", gateway.apiKey, 404],
  ["GET", "/api/documents", null, 401],
  ["GET", "/api/documents/search?query=a", null, 401],
  ["GET", "/api/documents/search", as, 400],
  ["PUT", "/api/documents/x.txt", gateway.apiKey, 401],
  ["DELETE", "/api/documents/long.txt", gateway.apiKey, 401],
  ["PUT", "/api/documents/.env", as, 400],
  ["PUT", "/api/documents/..%2Fx.txt", as, 400],
  ["PUT", "/api/documents/a%00b", as, 400],
  ["DELETE", "/api/documents/..%2Fdata%2Fgateway.db", as, 404],
  ["PUT", "/api/documents/search", as, 200],
  ["DELETE", "/api/documents/search", as, 200],
])("%s %s", async (method, path, credential, status) => {
  expect((await gateway.call(method, path, { as: credential })).status).toBe(status);
});

test("an upload may be larger than other bodies, but not past its own limit", async () => {
  expect((await put("big.bin", Buffer.alloc(LIMITS.uploadBytes))).body.size).toBe(LIMITS.uploadBytes);
  const refused = await put("bigger.bin", Buffer.alloc(LIMITS.uploadBytes + 1));
  expect([refused.status, refused.body.error]).toEqual([413, expect.stringContaining("64")]);
}, 60_000);

test("a client that leaves in mid-upload leaves no file, and no error in the log", async () => {
  const partial = () => readdirSync(gateway.docsDir).some((name) => name.startsWith("."));
  const leave = new AbortController();
  const upload = fetch(`${gateway.url}/api/documents/left.txt`, {
    method: "PUT",
    headers: { authorization: `Bearer ${as}` },
    body: new ReadableStream({ start: (controller) => controller.enqueue(Buffer.from("half")) }),
    signal: leave.signal,
  }).catch(() => {});
  await until(partial);
  leave.abort();
  await upload;
  await until(() => !partial());
  expect(readdirSync(gateway.docsDir)).not.toContain("left.txt");
  await gateway.call("GET", "/api/documents");
  expect(gateway.logs.filter((line) => line.includes('"level":"error"'))).toEqual([]);
});

test("a file is found at once after its upload, while others look at the folder", async () => {
  const { documents } = gateway.adminClient;
  for (const word of ["apricot", "bramble", "cinnamon"]) {
    await documents.upload(`${word}.pdf`, pdf([drawText(`Order more ${word}`)]));
    const [{ passages }] = await Promise.all([documents.search(word), documents.list(), documents.list()]);
    expect(passages).toMatchObject([{ name: `${word}.pdf` }]);
    await documents.delete(`${word}.pdf`);
  }
});
