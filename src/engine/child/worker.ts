// The Worker that makes every call into the engine.
import type { Setup, ToChild } from "../protocol.ts";
import { Dispatcher } from "./dispatcher.ts";
import { Progress } from "./progress.ts";

type ToWorker = Exclude<ToChild, Setup> | (Setup & { memory: SharedArrayBuffer });

function listen(): void {
  let dispatcher: Dispatcher | undefined;
  addEventListener("message", ({ data }: MessageEvent<ToWorker>) => {
    if (data.type === "setup") dispatcher = new Dispatcher(data, new Progress(data.memory), (m) => postMessage(m));
    else if (data.type === "call") dispatcher?.answer(data);
    else dispatcher?.cancel(data.id);
  });
}

listen();
