// Uses an installed `litertlm-gateway` as a new user would.
import { expect } from "bun:test";
import { GatewayClient } from "../../src/client/index.ts";
import { VERSION } from "../../src/program.ts";
import { temporaryFolder, until } from "../support/gateway.ts";
import { type Environment, filesUnder, plantStrangerFiles, succeed } from "./support.ts";

export const NAME = "litertlm-gateway";
export const SLOW = 15 * 60_000;

/** Resolves once the model is ready. */
export async function serve(program: string, cwd: string, env: Environment, flags: string[] = []) {
  const data = temporaryFolder();
  const command = [program, "serve", "--json", "--port", "0", "--data-dir", data.path, ...flags];
  const server = Bun.spawn(command, { cwd, env, stderr: "pipe" });
  const log = server.stderr.text();
  const stop = async () => {
    server.kill("SIGTERM");
    await server.exited;
    data[Symbol.dispose]();
    return server.exitCode;
  };
  try {
    const { value } = await server.stdout.getReader().read();
    const { url, username, password } = JSON.parse(Buffer.from(value ?? "").toString());
    const { accessToken } = await new GatewayClient({ url }).auth.login({ username, password });
    const client = new GatewayClient({ url, credential: accessToken });
    while ((await client.health()).status === "loading") await Bun.sleep(250);
    expect(await client.health()).toMatchObject({ ok: true });
    return {
      url,
      client,
      accessToken,

      stop,
      [Symbol.asyncDispose]: async () => void (await stop()),
    };
  } catch (cause) {
    await stop();
    throw new Error(`The server did not become ready:\n${await log}`, { cause });
  }
}

export type Served = Awaited<ReturnType<typeof serve>>;

export async function uploadAndFind(client: GatewayClient, name: string, body: string | Uint8Array, text: string) {
  await client.documents.upload(name, typeof body === "string" ? body : Buffer.from(body));
  const find = async () => (await client.documents.search(text)).passages.find((passage) => passage.name === name);
  const passage = await until(find).catch((cause) => Promise.reject(new Error(`${name} was not read.`, { cause })));
  expect(passage.text).toContain(text);
}

/** Uses each part that is loaded from a file of its own. */
export async function useEveryPart({ url, client }: Served) {
  await client.conversations.create({ name: "first", tools: ["calculator", "datetime"] });
  expect((await client.conversations.send("first", "hello")).reply).toBe("hello");
  using socket = await client.conversations.connect("first");
  expect((await socket.ask("/call calculator{expression:'6*7'}")).reply).toContain("'42'");
  expect((await socket.ask("/call datetime{timezone:'Osaka',format:'XXX'}")).reply).toContain("+09:00");
  expect((await client.documents.list()).documents.length).toBeGreaterThan(0);
  await uploadAndFind(client, "note.html", "<p>The wombat leaves at noon.</p>", "wombat leaves at noon");

  const script = (await (await fetch(url)).text()).match(/assets\/[^"]+\.js/)?.[0];
  expect((await fetch(`${url}/${script}`)).headers.get("Content-Type")).toContain("javascript");
  expect(await (await fetch(`${url}/assets/docs.json`)).json()).toHaveProperty(["docs/install.md"]);
}

/** From a stranger's folder, which it must neither obey nor write to. */
export async function useFromAnywhere(program: string, env: Environment, more?: (server: Served) => Promise<void>) {
  using folder = temporaryFolder();
  plantStrangerFiles(folder.path);
  const planted = filesUnder(folder.path);
  expect(await succeed([program, "--version"], folder.path, env)).toContain(VERSION);
  await using server = await serve(program, folder.path, env);
  await useEveryPart(server);
  await more?.(server);
  expect(await server.stop()).toBe(0);
  expect(filesUnder(folder.path)).toEqual(planted);
}
