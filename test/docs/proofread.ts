// What can be told of a page's commands without running them.
import { existsSync } from "node:fs";
import type { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { createProgram } from "../../src/cli/program.ts";
import { assetPath } from "../../src/program.ts";
import { type Page, shellBlocks } from "./manual.ts";

/** The ways in which the manual calls the program, and then the rest of that command. */
const CALL =
  /(?:(?<![\w/-])(?:\S*bin\/)?litertlm-gateway|^gateway|bun src\/main\.ts|bun (start))((?: +(?:"[^"]*"|'[^']*'|[^\s"'|;&<>#)]+))*)/gm;
const WORD = /"([^"]*)"|'([^']*)'|\S+/g;

function silence(command: Command): Command {
  command.commands.forEach(silence);
  return command.configureOutput({ writeOut() {}, writeErr() {} });
}

/** The program's own parser judges each call. Prose may name a command without its arguments. */
async function badCalls(text: string, isProse: boolean): Promise<string[]> {
  const problems: string[] = [];
  for (const [call, start, rest = ""] of text.replaceAll("\\\n", " ").matchAll(CALL)) {
    const words = [...rest.matchAll(WORD)].map(([word, double, single]) => double ?? single ?? word);
    // The name is also an image's and a service's, and a shell function passes its arguments on.
    if (!/^[a-z-]/.test(words[0] ?? "") || words.includes("$@")) continue;
    await silence(createProgram(async () => {}))
      .parseAsync(start ? ["serve", ...words] : words, { from: "user" })
      .catch(({ exitCode, code, message }: CommanderError) => {
        if (exitCode !== 0 && !(isProse && /missing/i.test(code))) problems.push(`${call}: ${message}`);
      });
  }
  return problems;
}

function missingScripts(text: string): string[] {
  const scripts = [...text.matchAll(/\bbun run ([a-z][\w:-]*)/g)].filter(([, name]) => !(name! in manifest.scripts));
  const files = [...text.matchAll(/\b(?:bun(?: test)?|python) (\w[\w-]*\/[\w./-]+)/g)];
  return [...scripts, ...files.filter(([, path]) => !existsSync(assetPath(path!)))].map(([call]) => `${call}: missing`);
}

/** A variable is set by the page's commands, or else its prose asks the reader for it. */
function unsetVariables(page: Page): string[] {
  const script = shellBlocks(page).join("\n");
  return [...script.matchAll(/\$\{?([A-Z][A-Z_]*)/g)]
    .filter(({ 1: name, index }) => !new RegExp(`\\b${name}=`).test(script.slice(0, index)))
    .filter(([, name]) => !["HOME", "PWD", "PATH", ...page.spans].includes(name!))
    .map(([, name]) => `$${name}: never set`);
}

export async function proofread(page: Page): Promise<string[]> {
  const problems = unsetVariables(page);
  for (const block of shellBlocks(page)) {
    const { success, stderr } = Bun.spawnSync(["bash", "-n"], { stdin: Buffer.from(block) });
    if (!success) problems.push(`${stderr}`);
    problems.push(...(await badCalls(block, false)), ...missingScripts(block));
  }
  for (const span of page.spans) problems.push(...(await badCalls(span, true)), ...missingScripts(span));
  return problems;
}
