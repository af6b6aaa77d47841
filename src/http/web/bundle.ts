// Builds the web page from its source. The binary carries the result in this module's place: see embed.ts.
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";

export interface WebFile {
  /** Its address, without the leading slash. */
  path: string;
  type: string;
  /** Its name changes with its content, so a browser may keep it for good. */
  immutable: boolean;
  gzipped: Uint8Array<ArrayBuffer>;
}

const ROOT = join(import.meta.dir, "../../..");
const compress = promisify(gzip);

export async function bundleWeb(): Promise<WebFile[]> {
  const [program, manual] = await Promise.all([bundleProgram(), bundleManual()]);
  return [...program, ...manual];
}

async function bundleProgram(): Promise<WebFile[]> {
  const hashed = "assets/[name]-[hash].[ext]";
  const { outputs } = await Bun.build({
    entrypoints: [join(ROOT, "web/index.html")],
    target: "browser",
    minify: true,
    splitting: true,
    naming: { entry: "[name].[ext]", chunk: hashed, asset: hashed },
    // An installed package may have no tsconfig.json to say so.
    jsx: { runtime: "automatic", importSource: "preact", development: false },
  });
  return Promise.all(
    outputs.map((output) => {
      const path = output.path.replace(/^\.\//, "");
      return pack(path, output, path !== "index.html");
    }),
  );
}

/** The README and the pages of docs/ as one JSON object, by path, and the pictures that they show. */
async function bundleManual(): Promise<WebFile[]> {
  const find = (pattern: string): string[] => [...new Bun.Glob(pattern).scanSync(ROOT)].sort();
  const read = (path: string): Bun.BunFile => Bun.file(join(ROOT, path));
  const pages = await Promise.all(
    [...find("README.md"), ...find("docs/*.md")].map(async (path) => [path, await read(path).text()]),
  );
  const json = new Blob([JSON.stringify(Object.fromEntries(pages))], { type: "application/json" });
  return Promise.all([
    pack("assets/docs.json", json, false),
    ...find("docs/images/*").map((path) => pack(`assets/images/${basename(path)}`, read(path), false)),
  ]);
}

async function pack(path: string, content: Blob, immutable: boolean): Promise<WebFile> {
  const gzipped = new Uint8Array(await compress(await content.arrayBuffer(), { level: 9 }));
  return { path, type: content.type, immutable, gzipped };
}
