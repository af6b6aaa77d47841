// A reader's project, in which a page's TypeScript and JavaScript examples are saved and run.
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildClientForNode } from "../../scripts/client-for-node.ts";
import { assetPath } from "../../src/program.ts";
import type { Block } from "./manual.ts";

/** As `npm install` would leave it: the SDKs, and the gateway's package with its client for Node. */
export async function installPackages(project: string): Promise<void> {
  const gateway = join(project, "node_modules/litertlm-gateway");
  mkdirSync(gateway, { recursive: true });
  for (const name of readdirSync(assetPath("node_modules"))) {
    symlinkSync(assetPath(`node_modules/${name}`), join(project, "node_modules", name));
  }
  cpSync(assetPath("package.json"), join(gateway, "package.json"));
  symlinkSync(assetPath("src"), join(gateway, "src"));
  await buildClientForNode(join(gateway, "dist/package"));
}

/** Saves an example unchanged, and gives the command that runs it. */
export function saveExample(project: string, name: string, { language, code }: Block): string {
  const save = (file: string): string => {
    writeFileSync(join(project, file), code);
    return `./${file}`;
  };
  if (language === "js") return `node ${save(`${name}.mjs`)}`;
  if (code.includes('"bun:test"')) return `bun test ${save(`${name}.test.ts`)}`;
  if (!code.includes('"./define.ts"')) return `bun ${save(`${name}.ts`)}`;

  // A tool's file lies beside `define.ts`, and does nothing until the tool is called.
  symlinkSync(assetPath("src/tools/define.ts"), join(project, "define.ts"));
  return `bun --eval 'for (const tool of Object.values(await import("${save(`${name}.ts`)}")))
    console.log(tool.name, "gave", await tool.run({}, { signal: new AbortController().signal }))'`;
}
