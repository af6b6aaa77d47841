import { SetupError } from "./setup-error.ts";

/** Runs a slow step, saying so on stderr: stdout belongs to the command that needed the set-up. */
export async function step<Result>(label: string, work: () => Promise<Result>): Promise<Result> {
  const started = performance.now();
  const seconds = (): string => ((performance.now() - started) / 1000).toFixed(1);
  const live = process.stderr.isTTY;
  process.stderr.write(`${label}...${live ? "" : "\n"}`);
  const ticker = live ? setInterval(() => process.stderr.write(`\r${label}... ${seconds()} s`), 200) : undefined;
  let outcome = "failed after";
  try {
    const result = await work();
    outcome = "done in";
    return result;
  } finally {
    clearInterval(ticker);
    process.stderr.write(`${live ? "\r" : ""}${label}: ${outcome} ${seconds()} s\n`);
  }
}

const SHOWN_LINES = 30;

/** A compiler's first error is the cause, and may be followed by many lines. Other tools end with the cause. */
function excerpt(output: string): string {
  const lines = output.trim().split("\n");
  const firstError = lines.findIndex((line) => /\d: (fatal )?error: /.test(line));
  return (firstError < 0 ? lines.slice(-SHOWN_LINES) : lines.slice(firstError, firstError + SHOWN_LINES)).join("\n");
}

/** Runs a tool quietly. If it fails, the error is `failure` followed by the telling part of what it printed. */
export async function runTool(command: string[], cwd: string, failure: string): Promise<void> {
  const child = Bun.spawn(command, { cwd, stdin: "ignore", stdout: "pipe", stderr: "pipe" });
  const [exitCode, ...output] = await Promise.all([
    child.exited,
    new Response(child.stdout).text(),
    new Response(child.stderr).text(),
  ]);
  if (exitCode !== 0) {
    throw new SetupError(`${failure}\n${excerpt(output.join(""))}`);
  }
}
