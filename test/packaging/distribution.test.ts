// Builds the binary and each kind of install, and uses them as a new user would. Slow, and it needs the registries.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { GatewayClient } from "../../src/client/index.ts";
import { PROGRAM_DIR, VERSION } from "../../src/program.ts";
import { temporaryFolder, until } from "../support/gateway.ts";
import { plantStrangerFiles, run, STRANGER_MARK } from "./support.ts";

const SLOW = 15 * 60_000;
const NAME = "litertlm-gateway";
const SCRIPT = `
import { expect, test } from "bun:test";
import { startGateway } from "${NAME}";
import { GatewayClient } from "${NAME}/client";

test("chats", async () => {
  await using gateway = await startGateway();
  const { conversations } = new GatewayClient({ url: gateway.url, credential: gateway.apiKey });
  await conversations.create("script");
  expect((await conversations.send("script", "hello")).reply).toBe("hello");
});`;

type Environment = Record<string, string | undefined>;

describe.skipIf(!process.env.GATEWAY_TEST_INSTALLS)("with GATEWAY_TEST_INSTALLS=1", () => {
  let root: ReturnType<typeof temporaryFolder>;
  const newFolder = (name: string) => mkdtempSync(join(root.path, `${name}-`));

  async function succeed(command: string[], cwd: string, env?: Environment) {
    const { exitCode, stdout, stderr } = await run(command, { cwd, env });
    if (exitCode !== 0) throw new Error(`${command.join(" ")} ended with ${exitCode}:\n${stdout}${stderr}`);
    return stdout + stderr;
  }

  /** Serves from `cwd`, and uses each part that is loaded from a file of its own. */
  async function serveAndChat(program: string, cwd: string, env: Environment) {
    const server = Bun.spawn([program, "serve", "--json", "--port", "0", "--data-dir", newFolder("data")], {
      cwd,
      env,
    });
    try {
      const { value } = await server.stdout.getReader().read();
      const { url, username, password } = JSON.parse(Buffer.from(value ?? "").toString());
      const { accessToken } = await new GatewayClient({ url }).auth.login({ username, password });
      const client = new GatewayClient({ url, credential: accessToken });
      await until(async () => (await fetch(`${url}/health`)).ok);

      await client.conversations.create({ name: "first", tools: ["calculator"] });
      expect((await client.conversations.send("first", "hello")).reply).toBe("hello");
      using socket = await client.conversations.connect("first");
      expect((await socket.ask("/call calculator{expression:'6*7'}")).reply).toContain("'42'");
      expect((await client.documents.list()).documents.length).toBeGreaterThan(0);
      await client.documents.upload("note.html", "<p>The wombat leaves at noon.</p>");
      expect((await client.documents.search("wombat")).passages[0]?.text).toContain("leaves at noon");

      const script = (await (await fetch(url)).text()).match(/assets\/[^"]+\.js/)?.[0];
      expect((await fetch(`${url}/${script}`)).headers.get("Content-Type")).toContain("javascript");
      expect(await (await fetch(`${url}/assets/docs.json`)).json()).toHaveProperty(["docs/install.md"]);
    } finally {
      server.kill("SIGTERM");
      await server.exited;
    }
    expect(server.exitCode).toBe(0);
  }

  async function useFromAnywhere(program: string, env: Environment) {
    const empty = newFolder("empty");
    expect(await succeed([program, "--version"], empty, env)).toContain(VERSION);
    await serveAndChat(program, empty, env);
    expect(readdirSync(empty)).toEqual([]);

    const strangers = newFolder("strangers");
    plantStrangerFiles(strangers);
    await serveAndChat(program, strangers, env);
    expect(existsSync(join(strangers, STRANGER_MARK))).toBe(false);
  }

  function filesUnder(folder: string) {
    const names = [...new Bun.Glob("**").scanSync({ cwd: folder, dot: true })];
    return names.sort().map((name) => `${name} ${statSync(join(folder, name)).mtimeMs}`);
  }

  beforeAll(() => {
    root = temporaryFolder();
  });
  afterAll(() => root[Symbol.dispose](), SLOW);

  test(
    "the binary, copied alone, serves with nothing on the PATH, and unpacks once",
    async () => {
      const built = newFolder("built");
      await succeed([process.execPath, "run", "build", "--outdir", built], PROGRAM_DIR);
      const licences = await Bun.file(join(built, "LICENSES.txt")).text();
      for (const bundled of ["hono", "mathjs", "preact"]) expect(licences).toMatch(new RegExp(`^${bundled} \\d`, "m"));
      expect(licences).not.toMatch(/^(cmake-js|openai) \d/m);

      const program = join(newFolder("alone"), NAME);
      cpSync(join(built, NAME), program);
      const home = newFolder("home");
      const env = { HOME: home, PATH: "/absent" };
      await serveAndChat(program, newFolder("empty"), env);
      const unpacked = filesUnder(home);
      expect(unpacked.join()).toContain("liblitert-lm");
      await useFromAnywhere(program, env);
      expect(filesUnder(home)).toEqual(unpacked);
    },
    SLOW,
  );

  describe("the package", () => {
    const BUN = [process.execPath, "add"];
    const NPM = ["npm", "install"];
    let repository: string;

    // A copy of the files as they are now, committed or not, so that it is this tree that is tested.
    beforeAll(async () => {
      repository = newFolder("repository");
      const listed = await succeed(
        ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"],
        PROGRAM_DIR,
      );
      for (const name of listed.split("\0").filter((each) => each && existsSync(join(PROGRAM_DIR, each)))) {
        mkdirSync(dirname(join(repository, name)), { recursive: true });
        cpSync(join(PROGRAM_DIR, name), join(repository, name));
      }
      const git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
      for (const words of ["init", "add --all", "commit --message=Test"])
        await succeed([...git, ...words.split(" ")], repository);
    });

    async function tarball(pack: string[]) {
      const folder = newFolder("tarball");
      await succeed([...pack, folder], repository);
      return join(folder, `${NAME}-${VERSION}.tgz`);
    }

    test.each([
      ["from npm's tarball, with Bun", () => tarball(["npm", "pack", "--pack-destination"]), BUN],
      [
        "from Bun's tarball, with npm, scripts off",
        () => tarball([process.execPath, "pm", "pack", "--destination"]),
        [...NPM, "--ignore-scripts"],
      ],
      ["from a git URL, with Bun, scripts off", async () => `git+file://${repository}`, [...BUN, "--ignore-scripts"]],
      ["from a git URL, with npm", async () => `git+file://${repository}`, NPM],
    ])(
      "installs %s, and never writes to its own folder",
      async (_name, source, install) => {
        const project = newFolder("project");
        writeFileSync(join(project, "package.json"), "{}");
        await succeed([...install, await source()], project);
        const installed = filesUnder(join(project, "node_modules", NAME));

        // The installs share one cache: the first sets it up, and the others find it.
        const env = {
          ...process.env,
          PATH: process.env.PATH?.split(":")
            .filter((folder) => !existsSync(join(folder, "bun")))
            .join(":"),
          XDG_CONFIG_HOME: newFolder("config"),
          GATEWAY_NATIVE_DIR: join(root.path, "native"),
        };
        await useFromAnywhere(join(project, "node_modules/.bin", NAME), env);
        writeFileSync(join(project, "script.test.ts"), SCRIPT);
        expect(await succeed([process.execPath, "test"], project, env)).toContain("1 pass");
        expect(filesUnder(join(project, "node_modules", NAME))).toEqual(installed);
      },
      SLOW,
    );
  });
});
