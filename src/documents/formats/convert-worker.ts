import { convert } from "./convert.ts";
import type { Conversion } from "./converter.ts";

declare const self: Worker;

// Of a damaged file, pdf.js leaves failures that nothing awaits. They would end the Worker.
process.on("unhandledRejection", () => {});

self.onmessage = async ({ data }: MessageEvent<Conversion>) => self.postMessage(await convert(data));
