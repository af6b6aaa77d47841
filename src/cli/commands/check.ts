import { freemem } from "node:os";
import { type Row, runCheck } from "../../check/index.ts";
import { describeMachine } from "../../check/machine.ts";
import { redact } from "../../check/redact.ts";
import { messageOf } from "../../errors.ts";
import type { Logger } from "../../log.ts";
import { formatBytes } from "../../models/progress.ts";
import { type ModelSource, resolveModel } from "../../models/resolve.ts";
import { COMMAND, VERSION } from "../../program.ts";
import { ENGINE_VERSION, prepareNative } from "../../setup/index.ts";
import type { Context } from "../context.ts";
import { CommandError, EXIT, type ExitCode } from "../exit.ts";
import { findServer } from "../server/record.ts";
import { table } from "../terminal/format.ts";

const WORDS = { passed: "ok", failed: "FAILED", skipped: "skipped" };

/** With too little memory for both, the system would end the server's engine or ours. */
function spareServer({ settings, terminal }: Context, { path }: ModelSource): void {
  if (!findServer(settings.dataDir)) return;
  const [needed, free] = [2 * Bun.file(path).size, freemem()];
  if (process.platform === "linux" && free < needed) {
    const lack = `The check may need ${formatBytes(needed)} of memory, and the running server leaves ${formatBytes(free)}.`;
    throw new CommandError(`${lack} Stop it first: ${COMMAND} stop`);
  }
  terminal.warn("A server is running. It is left alone, but while it is busy the speed here is too low.");
}

function describe(title: string, rows: Row[]): string {
  const cells = rows.flatMap(({ name, status, detail, fix }) => [
    [name, WORDS[status], detail],
    ...(fix ? [["", "", fix]] : []),
  ]);
  const count = rows.filter(({ status }) => status === "failed").length;
  const end = count === 0 ? "Nothing failed." : `${count} failed. For a bug report, run the check again with --json.`;
  return `${title}\n\n${table(cells)}\n\n${end}`;
}

async function checkModel(context: Context, model: string | undefined): Promise<ExitCode> {
  const { settings, terminal, signal } = context;
  const { dataDir, engine } = settings;
  const native = await prepareNative(dataDir);
  const source = resolveModel(model ?? settings.model, dataDir, native.puppet);
  spareServer(context, source);
  if (source.scripted && (model ?? settings.model) === undefined) {
    terminal.warn(`No model has been pulled, so this checks the scripted one. Pull one with: ${COMMAND} pull`);
  }

  const warnings = new Set<string>();
  const note = (message: string): void => void warnings.add(message);
  const log: Logger = { debug: () => {}, info: () => {}, warn: note, error: note };
  const onStep = (step: string): void =>
    terminal.isLive ? terminal.status(`${step}...`) : terminal.note(`${step}...`);
  const rows = await runCheck({ source, native, settings: engine, dataDir, log, signal, onStep });
  terminal.status("");
  for (const warning of warnings) if (!rows.some(({ detail }) => detail === warning)) terminal.warn(warning);

  const ok = rows.every(({ status }) => status !== "failed");
  const clean = (text: string): string => redact(text, [source.path, dataDir, native.shim, native.library]);
  const report = {
    ok,
    version: VERSION,
    engineVersion: ENGINE_VERSION,
    machine: describeMachine(),
    model: { name: clean(source.name), bytes: Bun.file(source.path).size },
    settings: engine,
    rows: rows.map((row) => ({ ...row, detail: clean(row.detail) })),
    warnings: [...warnings].map(clean),
  };
  terminal.result(report, describe(`${source.name} on LiteRT-LM ${ENGINE_VERSION}`, rows));
  return ok ? EXIT.ok : EXIT.failed;
}

/** An error, too, may be pasted into a bug report. */
export function check(context: Context, model: string | undefined): Promise<ExitCode> {
  return checkModel(context, model).catch((error) => {
    throw context.terminal.json ? new CommandError(redact(messageOf(error), [context.settings.dataDir])) : error;
  });
}
