// Installs the packages unless they match the lockfile already. It runs before them, so it imports none.
import { mkdirSync } from "node:fs";
import { assetPath, IS_INSTALLED, PROGRAM_DIR } from "../src/program.ts";
import { acquireLock } from "../src/setup/lock.ts";

const STAMP = assetPath("node_modules/.installed");

async function wanted(): Promise<string> {
  const texts = await Promise.all(["package.json", "bun.lock"].map((name) => Bun.file(assetPath(name)).text()));
  return Bun.SHA256.hash(texts.join(), "hex");
}

async function isCurrent(): Promise<boolean> {
  return (await Bun.file(STAMP).exists()) && (await Bun.file(STAMP).text()) === (await wanted());
}

async function install(): Promise<number> {
  mkdirSync(assetPath(".cache"), { recursive: true });
  using _lock = await acquireLock(assetPath(".cache/packages.lock"));
  if (await isCurrent()) return 0;
  console.error("Installing packages...");
  const exitCode = await Bun.spawn([process.execPath, "install", "--frozen-lockfile"], {
    cwd: PROGRAM_DIR,
    stdout: 2,
    stderr: 2,
  }).exited;
  if (exitCode === 0) await Bun.write(STAMP, await wanted());
  return exitCode;
}

if (!IS_INSTALLED && !(await isCurrent())) process.exitCode = await install();
