import { messageOf } from "../../errors.ts";
import { evaluate } from "./evaluate.ts";

export type WorkerMessage = { type: "ready" } | { type: "result"; text: string } | { type: "error"; text: string };

declare const self: Worker;

const send = (message: WorkerMessage): void => self.postMessage(message);

self.onmessage = ({ data }: MessageEvent<string>): void => {
  try {
    send({ type: "result", text: evaluate(data) });
  } catch (error) {
    send({ type: "error", text: messageOf(error) });
  }
};
send({ type: "ready" });
