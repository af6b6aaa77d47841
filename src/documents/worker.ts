import { GatewayError, messageOf } from "../errors.ts";
import { Library } from "./library.ts";
import type { Answer, Call } from "./protocol.ts";

declare const self: Worker;

let library: Library | undefined;

async function answer({ id, options, method, args }: Call): Promise<Answer> {
  try {
    library ??= new Library(options);
    return { id, value: await Reflect.apply(library[method], library, args) };
  } catch (error) {
    return { id, code: error instanceof GatewayError ? error.code : "internal", message: messageOf(error) };
  }
}

self.onmessage = async ({ data }: MessageEvent<Call>) => self.postMessage(await answer(data));
