import { messageOf } from "../../errors.ts";
import { checkModelFile } from "../../models/check.ts";
import { resolveModel } from "../../models/resolve.ts";
import { COMMAND, VERSION } from "../../program.ts";
import { ENGINE_VERSION, findNative } from "../../setup/index.ts";
import type { Context } from "../context.ts";
import { EXIT, type ExitCode } from "../exit.ts";
import { clientOf } from "../server/connect.ts";
import { describeStatus } from "../server/describe-status.ts";
import { field, SCRIPTED_NOTICE } from "../server/greeting.ts";
import { findServer, type ServerRecord } from "../server/record.ts";

const ANSWER_TIMEOUT_MS = 5000;

interface Report {
  data: object;
  lines: string[];
  exitCode: ExitCode;
}

async function stoppedReport({ settings }: Context, puppetPath: string): Promise<Report> {
  const { name, path, scripted } = resolveModel(settings.model, settings.dataDir, puppetPath);
  const error = scripted ? undefined : await checkModelFile(path);
  const requested = settings.engine.backend;
  return {
    data: { running: false, model: name, modelPath: path, scripted, error, backend: { requested, active: null } },
    lines: [
      field("Server", `not running (to start it: ${COMMAND} start)`),
      field("Model", error ? `${name}. ${error}` : name),
      field("Backend", `${requested}, once started`),
      ...(scripted ? [SCRIPTED_NOTICE] : []),
    ],
    exitCode: EXIT.notRunning,
  };
}

async function runningReport({ settings }: Context, server: ServerRecord): Promise<Report> {
  const { pid, url, background } = server;
  const data = { running: true, pid, url, background };
  const line = field("Server", `running at ${url} (PID ${pid}, in the ${background ? "background" : "foreground"})`);
  const signal = AbortSignal.timeout(ANSWER_TIMEOUT_MS);
  try {
    const status = await clientOf(settings.dataDir, server).status({ signal });
    const exitCode = status.status === "failed" ? EXIT.failed : EXIT.ok;
    return { data: { ...data, ...status }, lines: [line, describeStatus(status)], exitCode };
  } catch (cause) {
    const error = signal.aborted ? `It gave no answer in ${ANSWER_TIMEOUT_MS / 1000} s.` : messageOf(cause);
    return { data: { ...data, error }, lines: [line, field("Problem", error)], exitCode: EXIT.failed };
  }
}

export async function status(context: Context): Promise<ExitCode> {
  const { dataDir } = context.settings;
  const native = findNative(dataDir);
  const server = findServer(dataDir);
  const { data, lines, exitCode } = await (server
    ? runningReport(context, server)
    : stoppedReport(context, native?.puppet ?? ""));
  const library = { version: ENGINE_VERSION, path: native?.library ?? null };
  context.terminal.result(
    { version: VERSION, library, dataDir, ...data, ok: exitCode === EXIT.ok },
    [
      `LiteRTLM Gateway ${VERSION}`,
      field("Library", `LiteRT-LM ${ENGINE_VERSION}${native ? "" : ", to be set up at the first start"}`),
      field("Data", dataDir),
      ...lines,
    ].join("\n"),
  );
  return exitCode;
}
