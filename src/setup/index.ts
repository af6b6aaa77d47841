import { join } from "node:path";
import { assetPath, IS_COMPILED } from "../program.ts";
import { type Artifact, makeArtifacts } from "./artifact.ts";
import { createCacheFolder, findCacheFolder } from "./cache-folder.ts";
import { embeddedArtifact } from "./embedded.ts";
import { engineLibrary } from "./engine-library.ts";
import { platformOf } from "./platform.ts";
import { shim } from "./shim.ts";

export { ENGINE_VERSION } from "./platform.ts";
export { SetupError } from "./setup-error.ts";

/** Absolute paths of real files. */
export interface NativeFiles {
  shim: string;
  library: string;
  /** The built-in scripted model. */
  puppet: string;
}

interface Plan {
  shim: Artifact;
  library: Artifact;
  /** Only the binary has to unpack it. */
  puppet?: Artifact;
}

function plan(): Plan {
  const platform = platformOf();
  if (!IS_COMPILED) return { library: engineLibrary(platform), shim: shim(platform) };
  return { library: embeddedArtifact("library"), shim: embeddedArtifact("shim"), puppet: embeddedArtifact("puppet") };
}

function filesIn(folder: string, { shim, library, puppet }: Plan): NativeFiles {
  return {
    shim: join(folder, shim.entry),
    library: join(folder, library.entry),
    puppet: puppet ? join(folder, puppet.entry) : assetPath("models/puppet.litertlm"),
  };
}

/** The native files if they are already set up. It changes nothing. */
export function findNative(dataDir?: string): NativeFiles | undefined {
  const artifacts = plan();
  const entries = Object.values(artifacts).map(({ entry }) => entry);
  const folder = findCacheFolder(entries, dataDir);
  return folder === undefined ? undefined : filesIn(folder, artifacts);
}

/**
 * Downloads, builds or unpacks whatever is missing, with progress on stderr. `dataDir` is a place for the files when
 * the user's cache folder will not do. Throws `SetupError`.
 */
export async function prepareNative(dataDir?: string): Promise<NativeFiles> {
  const found = findNative(dataDir);
  if (found) return found;
  const artifacts = plan();
  const folder = createCacheFolder(dataDir);
  await makeArtifacts(folder, Object.values(artifacts));
  return filesIn(folder, artifacts);
}
