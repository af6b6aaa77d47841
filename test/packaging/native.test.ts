import { describe, expect, test } from "bun:test";
import { appendFileSync, chmodSync, chownSync, cpSync, existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { assetPath } from "../../src/program.ts";
import { platformOf } from "../../src/setup/platform.ts";
import { shim } from "../../src/setup/shim.ts";
import { temporaryFolder } from "../support/gateway.ts";
import { filledFolder, run } from "./support.ts";

function setUp(env: Record<string, string>) {
  return run([process.execPath, assetPath("scripts/prepare-native.ts")], { env: { PATH: process.env.PATH, ...env } });
}

describe("platforms", () => {
  test.each([
    ["linux", "x64", "manylinux_2_27_x86_64", "liblitert-lm.so"],
    ["linux", "arm64", "manylinux_2_27_aarch64", "liblitert-lm.so"],
    ["darwin", "arm64", "macosx_12_0_arm64", "liblitert-lm.dylib"],
  ])("%s %s takes its own wheel", (os, arch, tag, libraryName) => {
    expect(platformOf({ os, arch, musl: false })).toMatchObject({ tag, libraryName });
  });

  test.each([
    ["win32", "x64", false, /win32 x64.*WSL 2/],
    ["darwin", "x64", false, /darwin x64.*Rosetta/],
    ["linux", "x64", true, /with musl.*Debian/],
    ["freebsd", "x64", false, /freebsd x64.*Apple silicon\.$/],
  ])("%s %s (musl: %p) is refused with advice", (os, arch, musl, message) => {
    expect(() => platformOf({ os, arch, musl })).toThrow(message);
  });
});

describe("set-up", () => {
  test("is silent, and needs no tool, once it is done", async () => {
    using folder = temporaryFolder();
    const result = await setUp({ GATEWAY_NATIVE_DIR: await filledFolder(folder.path), PATH: "/absent" });
    expect(result).toEqual({ exitCode: 0, stdout: "", stderr: "" });
  });

  test("names every missing prerequisite at once, and how to install them", async () => {
    using folder = temporaryFolder();
    const { exitCode, stderr } = await setUp({ GATEWAY_NATIVE_DIR: folder.path, PATH: "/absent" });
    expect(exitCode).toBe(1);
    expect(stderr).toContain("needs pip, a C++ compiler, CMake, and Make or Ninja");
    expect(stderr).toContain(process.platform === "linux" ? "apt install python3-pip g++ cmake make" : "brew install");
  });

  test.each([
    ["has another SHA-256", assetPath("LICENSE"), /is damaged, or is not .* its SHA-256 is [0-9a-f]{64}, not/],
    ["is missing", "/absent/engine.whl", /There is no file at \/absent\/engine\.whl/],
  ])("refuses a given wheel that %s, without needing pip", async (_name, wheel, message) => {
    using folder = temporaryFolder();
    await filledFolder(folder.path, ["shim"]);
    const result = await setUp({ GATEWAY_NATIVE_DIR: folder.path, GATEWAY_ENGINE_WHEEL: wheel, PATH: "/absent" });
    expect(result.exitCode).toBe(1);
    expect(result.stderr).toMatch(message);
    expect(result.stderr).toContain("To get the right file: pip download");
    expect([...new Bun.Glob("engine-*/*").scanSync(folder.path)]).toEqual([]);
  });

  test("keys the shim by its sources", () => {
    using folder = temporaryFolder();
    const sources = join(folder.path, "cpp");
    cpSync(assetPath("cpp"), sources, { recursive: true });
    expect(shim(platformOf(), sources).entry).toBe(shim(platformOf()).entry);

    appendFileSync(join(sources, "engine/library.h"), "\n");
    expect(shim(platformOf(), sources).entry).not.toBe(shim(platformOf()).entry);
  });

  test("shows the compiler's complaint, however much the build prints around it", async () => {
    using folder = temporaryFolder();
    const noise = "#warning noise\n".repeat(50);
    const files = {
      "CMakeLists.txt": "project(noisy CXX)\nadd_library(gateway-shim SHARED broken.cpp noisy.cpp)",
      "broken.cpp": `${noise}#error this does not compile\n${noise}`,
      "noisy.cpp": noise,
    };
    for (const [name, text] of Object.entries(files)) await Bun.write(join(folder.path, "cpp", name), text);
    const build = shim(platformOf(), join(folder.path, "cpp")).make(join(folder.path, "scratch"), new Map());
    await expect(build).rejects.toThrow(/did not compile:\n.*this does not compile/);
  });
});

describe("a folder where another user could plant a library", () => {
  test.each([
    ["the folder itself", "parent/native", 0o777],
    ["the folder itself, though sticky", "parent/native", 0o1777],
    ["a folder above it", "parent", 0o777],
  ])("is refused: %s", async (_name, open, mode) => {
    using folder = temporaryFolder();
    const native = await filledFolder(join(folder.path, "parent/native"));
    chmodSync(join(folder.path, open), mode);
    const { exitCode, stderr } = await setUp({ GATEWAY_NATIVE_DIR: native });
    expect(exitCode).toBe(1);
    expect(stderr).toContain(`other users can write to ${join(folder.path, open)}\n`);
  });

  test.if(process.geteuid?.() === 0)("is refused: one that another user owns", async () => {
    using folder = temporaryFolder();
    chownSync(await filledFolder(folder.path), 12_345, 12_345);
    expect((await setUp({ GATEWAY_NATIVE_DIR: folder.path })).stderr).toContain("belongs to another user");
  });
});

describe("an artifact", () => {
  const start = (folder: string) =>
    Bun.spawn([process.execPath, join(import.meta.dir, "slow-artifact.ts"), folder], { stdin: "pipe", stderr: "pipe" });
  const firstOutput = async (stream: ReadableStream) =>
    Buffer.from((await stream.getReader().read()).value ?? "").toString();

  test("is made once when several processes want it", async () => {
    using folder = temporaryFolder();
    const first = start(folder.path);
    expect(await firstOutput(first.stdout)).toBe("making\n");
    const others = [start(folder.path), start(folder.path)];
    for (const other of others) expect(await firstOutput(other.stderr)).toContain("Waiting for another process");
    first.stdin.end();

    expect(await Promise.all([first, ...others].map((child) => child.exited))).toEqual([0, 0, 0]);
    for (const other of others) expect(await other.stdout.text()).toBe("");
    expect(readFileSync(join(folder.path, "thing-1/thing"), "utf8")).toBe("first half, second half");
  });

  test("is absent after a kill midway, and whole after the next set-up", async () => {
    using folder = temporaryFolder();
    const thing = join(folder.path, "thing-1/thing");
    const killed = start(folder.path);
    await firstOutput(killed.stdout);
    killed.kill("SIGKILL");
    await killed.exited;
    expect(existsSync(thing)).toBe(false);

    const next = start(folder.path);
    next.stdin.end();
    expect(await next.exited).toBe(0);
    expect(readFileSync(thing, "utf8")).toBe("first half, second half");
    expect(statSync(thing).mode & 0o022).toBe(0);
    expect(existsSync(join(folder.path, "scratch"))).toBe(false);
  });
});
