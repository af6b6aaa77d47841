// deploy/install.sh, on a release whose program is a line of shell. release.test.ts installs the real one.
import { describe, expect, test } from "bun:test";
import { appendFileSync, mkdirSync, readdirSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { assertRunsOn, needsOf, RELEASE_GLIBC } from "../../scripts/binary/glibc.ts";
import { assetPath } from "../../src/program.ts";
import { prepareNative } from "../../src/setup/index.ts";
import { PLATFORMS } from "../../src/setup/platform.ts";
import { temporaryFolder } from "../support/gateway.ts";
import { filesUnder, run, serveFolder, succeed } from "./support.ts";
import { NAME } from "./use-program.ts";

const ARCHIVE = `${NAME}-linux-x64.tar.gz`;
const TOOLS = "awk cat cp cut gzip head id mkdir mktemp mv rm sort tar tr".split(" ");
const MACHINE = { uname: "Linux x86_64", glibc: RELEASE_GLIBC, bits: "64", tools: ["curl", "sha256sum"] };

function script(path: string, text: string) {
  rmSync(path, { force: true });
  writeFileSync(path, `#!/bin/sh\n${text}\n`, { mode: 0o755 });
}

async function scene(changes: Partial<typeof MACHINE> = {}) {
  const { uname, glibc, bits, tools } = { ...MACHINE, ...changes };
  const root = temporaryFolder();
  const [release, path, prefix] = ["the release", "path", "my $prefix"].map((name) => join(root.path, name)) as [
    string,
    string,
    string,
  ];
  mkdirSync(path);
  for (const tool of [...TOOLS, ...tools]) symlinkSync(Bun.which(tool)!, join(path, tool));
  script(join(path, "uname"), `echo ${uname}`);
  script(join(path, "getconf"), `[ $1 = LONG_BIT ] && echo ${bits} || { [ -n "${glibc}" ] && echo glibc ${glibc}; }`);

  async function publish(program: (platform: string) => string) {
    let sums = "";
    for (const platform of PLATFORMS) {
      const name = `${NAME}-${platform.name}`;
      await Bun.write(join(release, name, "LICENSES.txt"), "Licences");
      script(join(release, name, NAME), program(platform.name));
      await succeed(["tar", "-czf", `${name}.tar.gz`, name], release);
      sums += `${Bun.SHA256.hash(await Bun.file(join(release, `${name}.tar.gz`)).bytes(), "hex")}  ${name}.tar.gz\n`;
    }
    await Bun.write(join(release, "SHA256SUMS"), sums);
  }
  await publish((platform) => `echo ${platform}`);
  const server = serveFolder(release);
  const installWith = (...args: string[]) =>
    run(["/bin/sh", assetPath("deploy/install.sh"), ...args], { cwd: root.path, env: { PATH: path, HOME: root.path } });
  return {
    ...{ release, prefix, path, publish, installWith, home: root.path },
    install: () => installWith(`${server.url}release/`, prefix),
    installed: async (under = prefix) => (await succeed([join(under, "bin", NAME)], root.path)).trim(),
    async [Symbol.asyncDispose]() {
      await server.stop(true);
      root[Symbol.dispose]();
    },
  };
}

type Scene = Awaited<ReturnType<typeof scene>>;

describe("the install script", () => {
  for (const [change, platform] of [
    [{}, "linux-x64"],
    [{ uname: "Linux aarch64", glibc: "2.100", tools: ["wget", "sha256sum"] }, "linux-arm64"],
    [{ uname: "Darwin arm64", glibc: "", tools: ["curl", "shasum"] }, "darwin-arm64"],
  ] as [Partial<typeof MACHINE>, string][]) {
    const { tools } = { ...MACHINE, ...change };
    test.skipIf(!tools.every((tool) => Bun.which(tool)))(
      `installs ${platform} with ${tools.join(" and ")}`,
      async () => {
        await using it = await scene(change);
        const { exitCode, stdout } = await it.install();
        expect(exitCode).toBe(0);
        expect(stdout).toContain(`Add ${it.prefix}/bin to your PATH`);
        expect(await it.installed()).toBe(platform);
        expect(readdirSync(join(it.prefix, "bin"))).toEqual([NAME]);
        expect(await Bun.file(join(it.prefix, "share/doc", NAME, "LICENSES.txt")).text()).toBe("Licences");
      },
    );
  }

  test("installs from a folder, into the home of a user who is not root, with checksums saved on Windows", async () => {
    await using it = await scene({ tools: ["sha256sum"] });
    script(join(it.path, "id"), "echo 1000");
    const sums = Bun.file(join(it.release, "SHA256SUMS"));
    const asWindows = (await sums.text()).replace(
      /^(\w+) {2}(.*)/gm,
      (_, sum, name) => `${sum.toUpperCase()} *${name}\r`,
    );
    await sums.write(asWindows);
    expect((await it.installWith("the release")).exitCode).toBe(0);
    expect(await it.installed(join(it.home, ".local"))).toBe("linux-x64");
  });

  test("upgrades with a new file, which leaves a running server its own", async () => {
    await using it = await scene();
    await it.install();
    const { ino } = statSync(join(it.prefix, "bin", NAME));
    await it.publish(() => "echo newer");
    await it.install();
    expect(await it.installed()).toBe("newer");
    expect(statSync(join(it.prefix, "bin", NAME)).ino).not.toBe(ino);
  });

  test.each<[string, (it: Scene) => unknown, RegExp]>([
    ["a damaged archive", (it) => appendFileSync(join(it.release, ARCHIVE), "x"), /is damaged: its SHA-256 is \w{64}/],
    ["a missing archive", (it) => rmSync(join(it.release, ARCHIVE)), /Could not get http.*tar\.gz/],
    ["missing checksums", (it) => rmSync(join(it.release, "SHA256SUMS")), /Could not get http.*SHA256SUMS/],
    ["a page in place of them", (it) => Bun.write(join(it.release, "SHA256SUMS"), "<html>"), /does not list/],
    ["a program that does not run", (it) => it.publish(() => "exit 132"), /does not run on this machine/],
  ])("keeps what is installed, given %s", async (_name, spoil, message) => {
    await using it = await scene();
    await it.install();
    const before = filesUnder(it.prefix);
    await spoil(it);
    expect(await it.install()).toMatchObject({ exitCode: 1, stderr: expect.stringMatching(message) });
    expect(filesUnder(it.prefix)).toEqual(before);
    expect(readdirSync(join(it.prefix, "bin"))).toEqual([NAME]);
  });

  test.each([
    [{ uname: "Linux armv7l" }, "no release for Linux armv7l"],
    [{ uname: "Darwin x86_64" }, "no release for Darwin x86_64"],
    [{ uname: "Linux aarch64", bits: "32" }, "system is 32-bit"],
    [{ glibc: "" }, "has no glibc"],
    [{ glibc: "2.9" }, `has glibc 2.9, and the release needs ${RELEASE_GLIBC}`],
    [{ tools: ["sha256sum"] }, "needs curl or wget"],
    [{ tools: ["curl"] }, "needs sha256sum or shasum"],
  ])("refuses a machine with %j", async (change, message) => {
    await using it = await scene(change);
    expect(await it.install()).toMatchObject({ exitCode: 1, stderr: expect.stringContaining(message) });
    expect(await Bun.file(join(it.prefix, "bin", NAME)).exists()).toBe(false);
  });

  test("has no address of its own, and says when it cannot write", async () => {
    await using it = await scene();
    expect(await it.installWith()).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("Usage:") });
    expect((await it.installWith(it.release, join(it.release, ARCHIVE))).stderr).toContain("Cannot write to");
  });
});

describe.if(process.platform === "linux")("the build's check of glibc", () => {
  test("refuses a part that needs a newer one", async () => {
    const { library } = await prepareNative();
    expect(needsOf(library)).toEqual({ glibc: "2.27", otherLibraries: [] });
    assertRunsOn("2.27", [library]);
    expect(() => assertRunsOn("2.9", [library])).toThrow("needs glibc 2.27, but a release must run on 2.9");
  });

  test("refuses a part that needs another library, and a file that it cannot read", () => {
    expect(() => assertRunsOn("9.0", [Bun.which("git")!])).toThrow(/needs .*libz\.so/);
    expect(() => assertRunsOn("9.0", [assetPath("LICENSE")])).toThrow("Could not tell which glibc");
  });
});
