import { assetPath } from "../src/program.ts";

/** Writes `client.js`. */
export async function buildClientForNode(outdir: string): Promise<void> {
  const forNode: Bun.BunPlugin = {
    name: "node-network",
    setup(build) {
      build.onResolve({ filter: /^\.\/network\.ts$/ }, () => ({ path: assetPath("src/client/node-network.ts") }));
    },
  };
  const entrypoints = [assetPath("src/client/index.ts")];
  await Bun.build({
    entrypoints,
    outdir,
    naming: "client.js",
    target: "node",
    packages: "external",
    plugins: [forNode],
  });
}
