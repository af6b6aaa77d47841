import type { BunPlugin } from "bun";
import { bundleWeb } from "./bundle.ts";

/** For building the binary, which has no source to bundle: puts the finished page in the place of bundle.ts. */
export async function embedWeb(): Promise<BunPlugin> {
  const files = (await bundleWeb()).map((file) => ({ ...file, gzipped: file.gzipped.toBase64() }));
  const contents = `export async function bundleWeb() {
    return ${JSON.stringify(files)}.map((file) => ({ ...file, gzipped: Uint8Array.fromBase64(file.gzipped) }));
  }`;
  return {
    name: "embed-web",
    setup(build) {
      build.onLoad({ filter: /\/src\/http\/web\/bundle\.ts$/ }, () => ({ contents, loader: "js" }));
    },
  };
}
