import type { ModelFacts } from "../../../ffi/library.ts";
import { GatewayError } from "../../errors.ts";
import { checkModelFile } from "../../models/check.ts";
import type { NativeFiles } from "../../setup/index.ts";
import { EngineProcess } from "./engine-process.ts";

const STALL_SECONDS = 30;

/** Reads a model's size and abilities without loading it. A child does so, since a bad file can crash the engine. */
export async function inspectModel(path: string, native: NativeFiles): Promise<ModelFacts> {
  const fault = await checkModelFile(path);
  if (fault) throw new GatewayError("model_unavailable", fault);
  await using child = new EngineProcess({ native, stallSeconds: STALL_SECONDS });
  return await child.call("inspect", path);
}
