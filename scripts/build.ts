// Builds the binary: bun run build [--outdir DIR] [--platform NAME]
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { assetPath } from "../src/program.ts";
import { platformOf } from "../src/setup/platform.ts";
import { buildBinary } from "./binary/compile.ts";
import { platformNamed } from "./binary/parts.ts";
import { reportSetupError } from "./report-setup-error.ts";

async function build(): Promise<void> {
  const { values } = parseArgs({
    options: {
      outdir: { type: "string", default: assetPath("dist") },
      platform: { type: "string", default: platformOf().name },
    },
  });
  const binary = await buildBinary(platformNamed(values.platform), resolve(values.outdir));
  console.log(`${binary} (${Math.round(Bun.file(binary).size / 1e6)} MB)`);
}

await build().catch(reportSetupError);
