import type { ModelFacts } from "../../../ffi/library.ts";
import { GatewayError } from "../../errors.ts";
import { Lanes } from "../../lanes.ts";
import { checkModelFile } from "../../models/check.ts";
import { fileVersion } from "../../models/file/sections.ts";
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

/** Inspects each version of a file once, and one file at a time. Gives nothing for a file that cannot be read. */
export function createInspector(
  native: NativeFiles,
  { media }: { media: boolean },
): (path: string) => Promise<ModelFacts | undefined> {
  const known = new Map<string, Promise<ModelFacts | undefined>>();
  const children = new Lanes<"children">();
  return (path) =>
    known.getOrInsertComputed(`${fileVersion(path)} ${path}`, () =>
      children
        .run("children", () => inspectModel(path, native))
        .then(
          (facts) => (media ? facts : { ...facts, modalities: [] }),
          () => undefined,
        ),
    );
}
