import { writeFileSync } from "node:fs";
import { join } from "node:path";

export async function run(command: string[], options: { cwd?: string; env?: Record<string, string | undefined> } = {}) {
  const child = Bun.spawn(command, { ...options, stdin: "ignore", stdout: "pipe", stderr: "pipe" });
  const [exitCode, stdout, stderr] = await Promise.all([child.exited, child.stdout.text(), child.stderr.text()]);
  return { exitCode, stdout, stderr };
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
