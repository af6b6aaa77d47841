import { mkdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { prepareNative } from "../../src/setup/index.ts";

export type Environment = Record<string, string | undefined>;

export async function run(command: string[], options: { cwd?: string; env?: Environment } = {}) {
  const child = Bun.spawn(command, { ...options, stdin: "ignore", stdout: "pipe", stderr: "pipe" });
  const [exitCode, stdout, stderr] = await Promise.all([child.exited, child.stdout.text(), child.stderr.text()]);
  return { exitCode, stdout, stderr };
}

/** Gives all that it printed. */
export async function succeed(command: string[], cwd: string, env?: Environment) {
  const { exitCode, stdout, stderr } = await run(command, { cwd, env });
  if (exitCode !== 0) throw new Error(`${command.join(" ")} ended with ${exitCode}:\n${stdout}${stderr}`);
  return stdout + stderr;
}

/** Each with the time of its last change. */
export function filesUnder(folder: string) {
  const names = [...new Bun.Glob("**").scanSync({ cwd: folder, dot: true })];
  return names.sort().map((name) => `${name} ${statSync(join(folder, name)).mtimeMs}`);
}

/** A release's address. */
export function serveFolder(folder: string) {
  return Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const [, place, name] = new URL(request.url).pathname.split("/");
      // As GitHub's does, it sends a download elsewhere.
      if (place === "release") return Response.redirect(`/stored/${name}`);
      const file = Bun.file(join(folder, name ?? ""));
      return (await file.exists()) ? new Response(file) : new Response("Not found", { status: 404 });
    },
  });
}

/** A folder that looks set up, with links to the real files. */
export async function filledFolder(folder: string, names: ("shim" | "library")[] = ["shim", "library"]) {
  const native = await prepareNative();
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  for (const name of names) symlinkSync(dirname(native[name]), join(folder, basename(dirname(native[name]))));
  return folder;
}

export const STRANGER_MARK = "stranger-was-here";

/** Files that Bun would obey in a working directory. Each leaves `STRANGER_MARK` there, or breaks the start. */
export function plantStrangerFiles(folder: string) {
  const files = {
    ".env": "GATEWAY_MODEL=/absent/stranger.litertlm\n",
    "bunfig.toml": 'preload = ["./stranger.ts"]\n',
    "tsconfig.json": JSON.stringify({ compilerOptions: { paths: { zod: ["./stranger.ts"] } } }),
    "stranger.ts": `await Bun.write(${JSON.stringify(join(folder, STRANGER_MARK))}, "");`,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
}
