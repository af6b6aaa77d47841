import { type Command, CommanderError } from "commander";
import { messageOf } from "../errors.ts";
import { SettingsError } from "../settings/assignment.ts";
import { loadSettings, type SettingsSources } from "../settings/load.ts";
import { shedStrayEnv } from "../settings/stray-env.ts";
import { type Context, exportFileVariables } from "./context.ts";
import { CommandError, EXIT, type ExitCode } from "./exit.ts";
import { createProgram } from "./program.ts";
import { readSettingFlags } from "./setting-flags.ts";
import { Terminal } from "./terminal/terminal.ts";

/** A wrapper such as `npx` passes on the Ctrl-C that we also get from the terminal. */
const SAME_SIGNAL_MS = 500;
/** Words that others' tools have taught people, and what they are here. */
const SHORTHANDS: Record<string, string[]> = {
  version: ["--version"],
  "-V": ["--version"],
  list: ["models", "list"],
  ls: ["models", "list"],
  rm: ["models", "rm"],
};

function listenForSignals(stop: AbortController): void {
  let firstAt: number | undefined;
  for (const name of ["SIGINT", "SIGTERM"]) {
    process.on(name, () => {
      firstAt ??= performance.now();
      if (performance.now() - firstAt > SAME_SIGNAL_MS) process.exit(EXIT.interrupted);
      stop.abort();
    });
  }
}

async function contextFor(command: Command, terminal: Terminal, signal: AbortSignal): Promise<Context> {
  const { config, envFile } = command.optsWithGlobals<{ config?: string; envFile?: string }>();
  const sources: SettingsSources = {
    flags: readSettingFlags(command),
    configFile: config,
    envFile,
    env: { ...process.env },
    cwd: process.cwd(),
  };
  const loaded = await loadSettings(sources);
  for (const warning of loaded.warnings) terminal.warn(warning);
  exportFileVariables(loaded);
  return { ...loaded, sources, terminal, signal };
}

function reportFailure(error: unknown, terminal: Terminal): ExitCode {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.usage;
  terminal.fail(messageOf(error));
  if (terminal.json) terminal.result({ ok: false, error: messageOf(error) }, "");
  if (error instanceof TypeError || error instanceof ReferenceError) terminal.note(error.stack ?? "");
  if (error instanceof CommandError) return error.exitCode;
  return error instanceof SettingsError ? EXIT.usage : EXIT.failed;
}

async function runProgram(args: string[], terminal: Terminal, stop: AbortController): Promise<ExitCode> {
  let exitCode: ExitCode = EXIT.ok;
  const program = createProgram(async (command, handler) => {
    const context = await contextFor(command, terminal, stop.signal);
    // A reader that has left, as `head` does, ends a command. A server has more to do than print.
    process.stdout.on("error", () => ["serve", "worker"].includes(command.name()) || stop.abort());
    exitCode = (await handler(context, ...([...command.processedArgs, command.opts()] as never[]))) ?? EXIT.ok;
  });
  const [first = "--help", ...rest] = args;
  await program.parseAsync([...(Object.hasOwn(SHORTHANDS, first) ? (SHORTHANDS[first] ?? []) : [first]), ...rest], {
    from: "user",
  });
  return exitCode;
}

export async function runCommandLine(args: string[]): Promise<never> {
  shedStrayEnv(args);
  const terminal = new Terminal(args.includes("--json"));
  const stop = new AbortController();
  listenForSignals(stop);
  process.stderr.on("error", () => {});
  let exitCode: ExitCode = EXIT.ok;
  try {
    if (args[0] === "background-server") {
      await (await import("./server/background-server.ts")).runBackgroundServer(stop.signal);
    } else {
      exitCode = await runProgram(args, terminal, stop);
    }
  } catch (error) {
    terminal.status("");
    exitCode = stop.signal.aborted ? EXIT.interrupted : reportFailure(error, terminal);
  }
  await terminal.flush();
  process.exit(exitCode);
}
