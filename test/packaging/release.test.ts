// Builds the release once, installs it from a server, and uses it. Slow, and it needs the registries.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { mkdtempSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { PROGRAM_DIR } from "../../src/program.ts";
import { platformOf } from "../../src/setup/platform.ts";
import { enginesOf, NATS_SERVER, untilReady } from "../support/cluster.ts";
import { ARM, emulatedGateway, HAS_EMULATORS } from "../support/emulators.ts";
import { temporaryFolder } from "../support/gateway.ts";
import { GOLDEN, shapeModel } from "../support/models.ts";
import { COMPOSE, composeUp } from "./compose.ts";
import { readEveryFormat } from "./every-format.ts";
import { filesUnder, serveFolder, succeed } from "./support.ts";
import { NAME, SLOW, serve, useFromAnywhere } from "./use-program.ts";

describe.skipIf(!process.env.GATEWAY_TEST_INSTALLS)("a release, with GATEWAY_TEST_INSTALLS=1", () => {
  const platforms = [platformOf(), ...(HAS_EMULATORS ? [ARM] : [])].map(({ name }) => name);
  let root: ReturnType<typeof temporaryFolder>;
  let release: string;
  let prefix: string;
  const newFolder = (name: string) => mkdtempSync(join(root.path, `${name}-`));

  beforeAll(async () => {
    root = temporaryFolder();
    [release, prefix] = [newFolder("release"), newFolder("prefix")];
    const flags = platforms.map((name) => `--platform=${name}`);
    await succeed([process.execPath, "run", "release", "--outdir", release, ...flags], PROGRAM_DIR);
    await using server = serveFolder(release);
    await succeed(["sh", join(release, "install.sh"), `${server.url}release`, prefix], root.path);
  }, SLOW);
  afterAll(() => root[Symbol.dispose](), SLOW);

  test.if(process.platform === "linux")("has a checksum for each file, and the service's files", async () => {
    const files = ["install.sh", ...platforms.map((name) => `${NAME}-${name}.tar.gz`)];
    expect(readdirSync(release).sort()).toEqual(["SHA256SUMS", ...files].sort());
    expect(await succeed(["sha256sum", "--check", "SHA256SUMS"], release, { ...process.env, LC_ALL: "C" })).toBe(
      files.map((file) => `${file}: OK\n`).join(""),
    );
    const shared = join(prefix, "share/doc", NAME);
    expect(readdirSync(shared).sort()).toEqual(["LICENSES.txt", "gateway.yaml", `${NAME}.service`]);
    const config = [join(prefix, "bin", NAME), "config", "--config", join(shared, "gateway.yaml")];
    expect(await succeed(config, root.path, {})).toContain(`/var/lib/${NAME}`);
  });

  test("has the licence of each package that the program imports, and of no other", async () => {
    const licences = await Bun.file(join(prefix, "share/doc", NAME, "LICENSES.txt")).text();
    const { dependencies, devDependencies } = await Bun.file(join(PROGRAM_DIR, "package.json")).json();
    const isListed = (name: string) => new RegExp(`^${RegExp.escape(name)} \\d`, "m").test(licences);
    const sources = [...new Bun.Glob("{src,web}/**/*.{ts,tsx}").scanSync({ cwd: PROGRAM_DIR, absolute: true })];
    const code = (await Promise.all(sources.map((path) => Bun.file(path).text()))).join();
    const isImported = (name: string) =>
      new RegExp(`(from |import\\(|require\\()"${RegExp.escape(name)}["/]`).test(code);
    const imported = Object.keys(dependencies).filter(isImported);
    // Only the client's build for Node uses that one.
    expect(imported.filter((name) => !isListed(name))).toEqual(["undici"]);
    expect(Object.keys(devDependencies).filter(isListed)).toEqual([]);
  });

  test(
    "serves with nothing on the PATH, reads every format, and unpacks once",
    async () => {
      const [program, home] = [join(prefix, "bin", NAME), newFolder("home")];
      const env = { HOME: home, PATH: "/absent" };
      await succeed([program, "setup", "--no-pull", "--data-dir", newFolder("data")], root.path, env);
      const unpacked = filesUnder(home);
      expect(unpacked.join()).toContain("liblitert-lm");
      await useFromAnywhere(program, env, readEveryFormat);
      expect(filesUnder(home)).toEqual(unpacked);
    },
    SLOW,
  );

  test.skipIf(!COMPOSE || !NATS_SERVER)(
    "runs the compose file's commands, with docker-compose and nats-server",
    async () => {
      await using cluster = await composeUp(join(prefix, "bin"), newFolder("compose"));
      await untilReady(cluster.client, 2);
      expect(await enginesOf(cluster.client)).toHaveLength(2);
      await cluster.client.conversations.create("first");
      expect((await cluster.client.conversations.send("first", "hello")).reply).toBe("hello");
      await cluster.checkHealth();
    },
    SLOW,
  );

  test.skipIf(!HAS_EMULATORS)(
    "for ARM64, under qemu, takes the kernels and gives a golden reply from the cache",
    async () => {
      const folder = newFolder("arm");
      await succeed(["tar", "-xzf", join(release, `${NAME}-${ARM.name}.tar.gz`), "--strip-components=1"], folder);
      const flags = ["--model", shapeModel("gemma-shape"), "--backend=cpu", "--threads=1", "--context-tokens=2048"];
      const env = { HOME: folder, PATH: process.env.PATH, GATEWAY_STALL_SECONDS: "600", GATEWAY_ROUTING: "false" };
      await using server = await serve(emulatedGateway(join(folder, NAME), folder), folder, env, flags);
      expect((await server.client.status()).kernels).toMatchObject({ attention: true, instructions: "NEON" });

      // The cache is used once it has been checked, which here outlasts the load.
      const cache = async () => (await server.client.status()).cache;
      while ((await cache()).checking) await Bun.sleep(1_000);
      expect(await cache()).toMatchObject({ enabled: true });

      // This prompt goes past the sliding window.
      const { system, user, reply, promptTokens } = GOLDEN["gemma-shape"]![6]!;
      const messages = [
        { role: "system", content: system },
        { role: "user", content: user },
      ];
      const cachedTokens: number[] = [];
      for (const _ of [1, 2]) {
        const response = await fetch(`${server.url}/v1/chat/completions`, {
          method: "POST",
          headers: { Authorization: `Bearer ${server.accessToken}` },
          body: JSON.stringify({ model: "any", messages, temperature: 0, max_tokens: reply.length }),
        });
        const { choices, usage } = await response.json();
        expect(choices[0].message.content).toBe(reply);
        cachedTokens.push(usage.prompt_tokens_details.cached_tokens);
      }
      expect(cachedTokens[0]).toBeLessThan(promptTokens * 0.1);
      expect(cachedTokens[1]).toBeGreaterThan(promptTokens * 0.9);
      expect(await server.stop()).toBe(0);
    },
    SLOW,
  );
});
