// The licences that must travel with the binary, taken from the very packages that were bundled into it.
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { assetPath } from "../src/program.ts";

const RULE = `\n\n${"=".repeat(80)}\n\n`;

async function packageNotice(folder: string): Promise<string> {
  const { name, version, license, author } = await Bun.file(join(folder, "package.json")).json();
  const files = (await readdir(folder)).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file)).sort();
  const texts = await Promise.all(files.map((file) => Bun.file(join(folder, file)).text()));
  if (!license && texts.length === 0) throw new Error(`${name} states no licence, so it cannot go into the binary.`);
  const heading = `${name} ${version} (${license ?? "see below"})${author ? `, by ${author.name ?? author}` : ""}`;
  return [heading, ...texts.map((text) => text.trim())].join("\n\n");
}

/** `sources` are the paths of the bundled files. */
export async function noticesFor(sources: string[]): Promise<string> {
  const folders = new Set(sources.flatMap((path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []));
  const own = ["THIRD_PARTY_NOTICES.md", "LICENSE"].map((name) => Bun.file(assetPath(name)).text());
  return `${(await Promise.all([...own, ...[...folders].sort().map(packageNotice)])).join(RULE)}\n`;
}
