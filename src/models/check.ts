import { stat } from "node:fs/promises";
import { messageOf, systemCodeOf } from "../errors.ts";
import { COMMAND } from "../program.ts";
import { CATALOG } from "./catalog.ts";
import { readMetadata } from "./file/metadata.ts";
import { MAGIC, readSections } from "./file/sections.ts";

const AGAIN = "Download it again.";
const WANTED = `LiteRT-LM needs a .litertlm file: \`${COMMAND} pull\` fetches one.`;

/** What people have in hand instead of a model, by how it begins. */
const LOOKALIKES: [RegExp, string][] = [
  [/^GGUF/, `is a GGUF file, which is for llama.cpp and Ollama. ${WANTED}`],
  [
    /^version https:\/\/git-lfs/,
    "is a Git LFS pointer, not the model itself. Run `git lfs pull`, or download it again.",
  ],
  [/^\s*<(!doctype|html|\?xml)/i, `is a web page, perhaps a download's login or error page. ${AGAIN}`],
  [/^(\0{4})?PK/, `is a zip archive, such as a MediaPipe .task bundle. ${WANTED}`],
  [/^.{4}TFL3/s, `is a bare TensorFlow Lite graph. ${WANTED}`],
  [/^.{4}\0{4}\{"/s, `is a safetensors file. ${WANTED}`],
];

async function findFault(path: string): Promise<string | undefined> {
  const stats = await stat(path);
  if (!stats.isFile())
    return `is ${stats.isDirectory() ? "a folder" : "not a regular file"}. Name the .litertlm file itself.`;
  if (stats.size === 0) return `is empty. ${AGAIN}`;
  const head = Buffer.from(await Bun.file(path).slice(0, 64).arrayBuffer()).toString("latin1");
  if (!MAGIC.startsWith(head.slice(0, MAGIC.length))) {
    return LOOKALIKES.find(([pattern]) => pattern.test(head))?.[1] ?? `is not a LiteRT-LM model. ${WANTED}`;
  }
  const sections = await readSections(path).catch(() => undefined);
  if (!sections) return `is truncated or damaged: its header cannot be read. ${AGAIN}`;
  const whole = Math.max(...sections.map(({ end }) => end));
  if (stats.size < whole) return `is truncated: it has ${stats.size} of its ${whole} bytes. ${AGAIN}`;
  const metadata = await readMetadata(path).catch(() => undefined);
  return metadata ? undefined : `is damaged: its metadata cannot be read. ${AGAIN}`;
}

function explain(error: unknown, pull: string | undefined): string {
  const code = systemCodeOf(error);
  if (code === "ENOENT" || code === "ENOTDIR") {
    if (pull) return `does not exist. Download it with ${pull}.`;
    return `does not exist. Check its path, put it back, or fetch a model with \`${COMMAND} pull\`.`;
  }
  if (code === "EACCES" || code === "EPERM") return "cannot be read: permission is denied. Let this user read it.";
  return `cannot be read: ${messageOf(error)}`;
}

/** Says what is wrong with a model's file and how to mend it, which the engine's own errors do not. */
export async function checkModelFile(path: string): Promise<string | undefined> {
  const known = CATALOG.find(({ repository, file }) => path.endsWith(`/${repository}/${file}`));
  const pull = known && `\`${COMMAND} pull ${known.name}\``;
  const fault = await findFault(path).catch((error: unknown) => explain(error, pull));
  if (!fault) return undefined;
  return `The model file ${path} ${pull ? fault.replace(AGAIN, () => `Download it again with ${pull}.`) : fault}`;
}
