// A real MCP server for the tests. Run as a program, it speaks over stdio.
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { WebStandardStreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js";
import { ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { z } from "zod";

const say = (value: unknown) => ({ content: [{ type: "text" as const, text: String(value) }] });

function createServer() {
  const server = new McpServer({ name: "test", version: "1" });
  let cancelled = 0;
  const numbers = { a: z.number().describe("The first"), b: z.number() };
  server.registerTool("add", { description: "Adds.", inputSchema: numbers }, ({ a, b }) => say(a + b));
  server.registerTool("get-sum.v2", { inputSchema: { "dry-run": z.boolean() } }, (args) => say(args["dry-run"]));
  server.registerTool("fail", {}, () => ({ ...say("out of stock"), isError: true }));
  server.registerTool("structured", {}, () => ({ content: [], structuredContent: { n: 1 } }));
  server.registerTool("screenshot", {}, () => ({
    content: [{ type: "image", data: "R0lGODdhAQABAIAAAP8AAAAAACwAAAAAAQABAAACAkQBADs=", mimeType: "image/gif" }],
  }));
  server.registerTool("mixed", {}, () => ({
    content: [
      { type: "image", data: "AAAA", mimeType: "image/png" },
      { type: "resource", resource: { uri: "note:1", text: "a note" } },
    ],
  }));
  server.registerTool(
    "wait",
    {},
    ({ signal }) => new Promise(() => signal.addEventListener("abort", () => cancelled++)),
  );
  server.registerTool("cancelled", {}, () => say(cancelled));
  server.registerTool("grow", {}, () => say(server.registerTool("grown", {}, () => say("new")).enabled));
  server.registerTool("process", {}, () =>
    say(JSON.stringify({ pid: process.pid, env: process.env, cwd: process.cwd() })),
  );
  server.registerTool("crash", {}, () => process.exit(1));
  return server;
}

/** Clearing `sessions` is what a restart does. While `down`, it answers 503. */
export function serveOverHttp(token: string, onBody?: (body: string) => unknown) {
  const sessions = new Map<string, WebStandardStreamableHTTPServerTransport>();
  const state = { down: false, listening: false, sessions };
  const http = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 0,
    async fetch(request) {
      onBody?.(await request.clone().text());
      const given = request.headers.get("authorization");
      if (state.down) return new Response("down", { status: 503 });
      if (given !== `Bearer ${token}`) return new Response(`Refused: ${given}`, { status: 401 });
      const id = request.headers.get("mcp-session-id");
      if (id) {
        const response = await sessions.get(id)?.handleRequest(request);
        state.listening ||= request.method === "GET";
        return response ?? new Response("No such session", { status: 404 });
      }
      const transport = new WebStandardStreamableHTTPServerTransport({
        sessionIdGenerator: () => crypto.randomUUID(),
        onsessioninitialized: (session) => void sessions.set(session, transport),
        onsessionclosed: (session) => void sessions.delete(session),
      });
      await createServer().connect(transport);
      return transport.handleRequest(request);
    },
  });
  return Object.assign(state, { url: `${http.url}mcp`, [Symbol.asyncDispose]: () => http.stop(true) });
}

export const overStdio = (...flags: string[]) => ({ command: process.execPath, args: [import.meta.path, ...flags] });

if (import.meta.main) {
  const server = createServer();
  if (process.argv.includes("--paged")) {
    server.server.setRequestHandler(ListToolsRequestSchema, ({ params }) => {
      const page = Number(params?.cursor ?? 0);
      const tools = [{ name: `page${page}`, inputSchema: { type: "object" as const } }];
      return { tools, nextCursor: page < 2 ? String(page + 1) : undefined };
    });
  }
  if (process.argv.includes("--odd")) {
    const odd = [{ type: "object", properties: { x: true } }, { type: "string" }, { required: "x" }, "none", undefined];
    const tools = [
      ...odd.map((inputSchema, index) => ({ name: `odd${index}`, description: null, inputSchema })),
      ...[{ title: "No name" }, null, { name: "add", inputSchema: { type: "object" }, outputSchema: 3 }],
    ];
    server.server.setRequestHandler(ListToolsRequestSchema, () => ({ tools }) as never);
  }
  if (process.argv.includes("--stubborn")) {
    process.on("SIGTERM", () => {});
    setInterval(() => {}, 1000);
  }
  console.log("A banner that is not JSON");
  await server.connect(new StdioServerTransport());
}
