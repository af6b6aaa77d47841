// A sound is either `Unusable`, or cut into pieces that are sound files within the limits. This needs sox, lame and flac.
import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { LIMITS } from "../../../src/limits.ts";
import { formatOf, Unusable } from "../../../src/media/formats.ts";
import { prepareSound } from "../../../src/media/sound/index.ts";
import { PIECE_SECONDS } from "../../../src/media/sound/sound.ts";
import type { Seed, Target } from "../target.ts";

const LAYOUTS = {
  "plain.wav": "-r 8000 -b 16",
  "wide.wav": "-r 8000 -b 24 -c 3",
  "float.wav": "-r 8000 -e float -b 32",
  "law.wav": "-r 8000 -e mu-law",
  "plain.aiff": "-r 8000 -b 16 -c 2",
  "float.aifc": "-r 8000 -e float -b 32",
};

async function makeSeeds(folder: string): Promise<void> {
  mkdirSync(folder);
  const run = (command: string): Promise<unknown> => $`${command.split(" ")}`.cwd(folder);
  for (const [name, layout] of Object.entries(LAYOUTS))
    await run(`sox -R -n ${layout} ${name} synth 0.3 sine 440 vol 0.5`);
  // These are cut into pieces.
  await run("sox -R -D -n -r 4000 -b 8 long.wav synth 33 sine 300 vol 0.5 tremolo 1 100");
  await run("lame --quiet -b 8 --resample 8 long.wav long.mp3");
  await run("flac --silent long.wav -o long.flac");
  await run("lame --quiet -V 5 --resample 44.1 --add-id3v2 --tt Title plain.wav tagged.mp3");
  await run("flac --silent --no-padding --blocksize=200 plain.wav -o short.flac");
}

function run(input: Buffer): string {
  const format = formatOf(input);
  if (format?.kind !== "audio" || !format.file) return "of no known format";
  try {
    for (const piece of prepareSound(input, format, LIMITS.audioSeconds)) {
      if (piece.kind !== "audio" || !(piece.seconds > 0 && piece.seconds < PIECE_SECONDS + 1)) {
        throw new Error(`A piece of a ${format.name} file is empty or too long.`);
      }
      if (formatOf(Buffer.from(piece.data, "base64"))?.kind !== "audio") throw new Error("A piece is no sound file.");
    }
    return "read";
  } catch (error) {
    if (error instanceof Unusable) return "refused";
    throw error;
  }
}

export async function open(parent: string): Promise<Target> {
  const folder = join(parent, "seeds");
  if (!existsSync(folder)) await makeSeeds(folder);
  const seedOf = (name: string): Seed => {
    const bytes = readFileSync(join(folder, name));
    return {
      bytes,
      hot: [
        [4, 64],
        [4, 256],
        [0, bytes.length],
      ],
    };
  };
  const words = [
    "fmt ",
    "data",
    "COMM",
    "SSND",
    "sowt",
    "fl64",
    "ID3",
    "Xing",
    "\xff\xf8",
    "\xff\xf9",
    "\xff\xfb",
    "\xff",
  ];
  return { seeds: readdirSync(folder).sort().map(seedOf), words, slowSeconds: 1, run };
}
