// Makes each kind of install of the package, and uses it as a new user would. Slow, and it needs the registries.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { PROGRAM_DIR, VERSION } from "../../src/program.ts";
import { temporaryFolder } from "../support/gateway.ts";
import { useWithBun, useWithNode } from "./consumer.ts";
import { filesUnder, filledFolder, succeed } from "./support.ts";
import { NAME, SLOW, useFromAnywhere } from "./use-program.ts";

const BUN = [process.execPath, "add"];
const NPM = ["npm", "install"];

describe.skipIf(!process.env.GATEWAY_TEST_INSTALLS)("the package, with GATEWAY_TEST_INSTALLS=1", () => {
  let root: ReturnType<typeof temporaryFolder>;
  let repository: string;
  const newFolder = (name: string) => mkdtempSync(join(root.path, `${name}-`));

  // A copy of the files as they are now, committed or not, so that it is this tree that is tested.
  beforeAll(async () => {
    root = temporaryFolder();
    repository = newFolder("repository");
    const listed = await succeed(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], PROGRAM_DIR);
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

  afterAll(() => root[Symbol.dispose](), SLOW);

  const gitUrl = async () => `git+file://${repository}`;

  test.each([
    ["from npm's tarball, with Bun", () => tarball(["npm", "pack", "--pack-destination"]), BUN],
    [
      "from Bun's tarball, with npm, scripts off",
      () => tarball([process.execPath, "pm", "pack", "--destination"]),
      [...NPM, "--ignore-scripts"],
    ],
    ["from a git URL, with Bun", gitUrl, BUN],
    ["from a git URL, with npm", gitUrl, NPM],
  ])(
    "installs %s, runs with Bun and with Node, and never writes to its own folder",
    async (_name, source, install) => {
      const project = newFolder("project");
      writeFileSync(join(project, "package.json"), JSON.stringify({ dependencies: { "@types/node": "20" } }));
      await succeed([...install, await source()], project);
      const native = await filledFolder(newFolder("native"));
      const env = {
        ...process.env,
        PATH: process.env.PATH?.split(":")
          .filter((folder) => !existsSync(join(folder, "bun")))
          .join(":"),
        XDG_CONFIG_HOME: newFolder("config"),
        GATEWAY_NATIVE_DIR: native,
      };
      const packageFiles = () => filesUnder(join(project, "node_modules", NAME));
      let installed = packageFiles();
      await useWithBun(project, env);
      expect(packageFiles()).toEqual(installed);
      // Sources that differed from the checkout's would have been compiled to a third.
      expect(readdirSync(native)).toHaveLength(2);

      // Bun runs no script of a package until it is trusted, and only Node needs what this one makes.
      if (source === gitUrl && install === BUN) {
        await succeed([process.execPath, "pm", "trust", NAME], project);
        installed = packageFiles();
      }
      await useFromAnywhere(join(project, "node_modules/.bin", NAME), env, (server) =>
        useWithNode(project, env, server),
      );
      expect(packageFiles()).toEqual(installed);
    },
    SLOW,
  );
});
