// The engine child's main thread. It never blocks: it passes messages to and from the Worker, and sends the beats.
import { confineProcess } from "../../../ffi/shim.ts";
import { workerUrl } from "../../program.ts";
import type { FromChild, Setup, ToChild } from "../protocol.ts";
import { Progress } from "./progress.ts";

/** The first step is starting the Worker. */
const START_PATIENCE = 10;

function send(message: FromChild): void {
  process.send?.(message);
}

/** An ordinary exit would wait for the Worker, and run the engine's destructors under its own threads. */
function die(): void {
  process.kill(process.pid, "SIGKILL");
}

function setUp(setup: Setup, worker: Worker): void {
  const progress = new Progress();
  progress.step(START_PATIENCE);
  worker.postMessage({ ...setup, memory: progress.memory });
  setInterval(() => {
    const { user, system } = process.cpuUsage();
    send({ type: "beat", steps: progress.steps, patience: progress.patience, cpuMs: (user + system) / 1000 });
  }, setup.beatMs);
  try {
    confineProcess(setup.native.shim);
  } catch {
    // The Worker fails to open the same shim, and says why.
  }
}

export async function runEngineChild(): Promise<void> {
  if (!process.send) {
    console.error("engine-child is started by the gateway itself. To run the server, use `serve`.");
    process.exit(2);
  }
  // A service manager signals every process of the unit. The server decides when this one ends.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
  process.on("disconnect", die);

  const worker = new Worker(workerUrl("engine/child/worker.ts"), { smol: true });
  worker.addEventListener("message", ({ data }: MessageEvent<FromChild>) => send(data));
  worker.addEventListener("error", () => process.abort());
  process.on("message", (message: ToChild) => {
    if (message.type === "setup") setUp(message, worker);
    else worker.postMessage(message);
  });
}
