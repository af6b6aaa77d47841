import { expect, test } from "bun:test";
import { cpSync, existsSync, mkdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { assetPath } from "../../src/program.ts";
import { temporaryFolder } from "../support/gateway.ts";
import { plantStrangerFiles, run, STRANGER_MARK } from "./support.ts";

/** The launcher as a package manager lays it out, before a program that tells how it was run. */
async function install(project: string) {
  const root = join(project, "node_modules/litertlm-gateway");
  cpSync(assetPath("bin"), join(root, "bin"), { recursive: true });
  await Bun.write(
    join(root, "src/main.ts"),
    "console.log(JSON.stringify([process.env.GATEWAY_MODEL, ...process.argv.slice(2)]));",
  );
  const command = join(project, "node_modules/.bin/litertlm-gateway");
  link("../litertlm-gateway/bin/litertlm-gateway", command);
  for (const tool of ["readlink", "dirname", "uname"]) link(Bun.which(tool)!, join(project, "tools", tool));
  return { command, env: { PATH: join(project, "tools") } };
}

function link(target: string, path: string) {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path);
}

test.each([
  ["beside the package", "node_modules/@oven/bun-linux-x64/bin/bun"],
  ["inside the package", "node_modules/litertlm-gateway/node_modules/@oven/bun-darwin-aarch64/bin/bun"],
  ["moved by its install script", "node_modules/bun/bin/bun.exe"],
  ["on the PATH", "tools/bun"],
])("the command finds a Bun %s, keeps its arguments and ignores the working directory", async (_name, bun) => {
  using folder = temporaryFolder();
  const project = join(folder.path, "my project");
  const { command, env } = await install(project);
  link(process.execPath, join(project, bun));
  plantStrangerFiles(folder.path);

  const { stdout } = await run([command, "chat", "two words", "*", "", "--version"], { cwd: folder.path, env });
  expect(JSON.parse(stdout)).toEqual([null, "chat", "two words", "*", "", "--version"]);
  expect(existsSync(join(folder.path, STRANGER_MARK))).toBe(false);
});

test("the command takes no Bun from a folder above the project, and says how to get one", async () => {
  using folder = temporaryFolder();
  const { command, env } = await install(join(folder.path, "project"));
  link(process.execPath, join(folder.path, "node_modules/bun/bin/bun.exe"));
  const { exitCode, stderr } = await run([command], { env });
  expect(exitCode).toBe(127);
  expect(stderr).toContain("npm install --global bun");
});
