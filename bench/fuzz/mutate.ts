// Makes an input from a seed and a number alone, so that any input can be made again.
import type { Seed, Target } from "./target.ts";

const MOST_GROWTH = 256 * 1024;
const EDGES = [0, 1, 2, 4, 0x7f, 0x80, 0xff, 0x100, 0x7fff, 0x8000, 0xffff, 0x7fffffff, 0x80000000, 0xffffffff];

/** Gives whole numbers below a limit. */
type Random = (limit: number) => number;

function randomOf(seed: number, index: number): Random {
  let state = Bun.hash.xxHash32(`${seed} ${index}`) || 1;
  return (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  };
}

function change(bytes: Buffer, { hot = [] }: Seed, { seeds, words }: Target, random: Random): Buffer {
  const pick = <Item>(items: Item[]): Item | undefined => items[random(items.length)];
  const [from, to] = (random(8) > 0 && pick(hot)) || [0, bytes.length];
  const at = Math.min(from + random(to - from + 1), bytes.length);
  const span = 1 + random(2 ** random(9));
  const word = Buffer.from(pick(words) ?? "\0", "latin1");
  const splice = (removed: number, added: Buffer = Buffer.alloc(0)): Buffer =>
    Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
  const overwrite = (added: Buffer, start = at): Buffer => {
    added.copy(bytes, start);
    return bytes;
  };
  const number = (value: number): Buffer => {
    const [width, written] = [2 ** random(3), Buffer.alloc(4)];
    written.writeUInt32LE(value >>> 0);
    const digits = written.subarray(0, width);
    return overwrite(random(2) ? digits : digits.reverse(), random(2) ? at : at - (at % width));
  };
  const borrowed = (): Buffer => {
    const other = pick(seeds)?.bytes ?? bytes;
    return other.subarray(random(other.length)).subarray(0, span);
  };
  const repeated = (piece: Buffer): Buffer =>
    Buffer.alloc(Math.min(MOST_GROWTH, piece.length * 2 ** random(random(18) + 1)), piece.length ? piece : 0);
  const inPlace = [
    () => overwrite(Buffer.of((bytes[at] ?? 0) ^ (1 << random(8)))),
    () => overwrite(Buffer.of((bytes[at] ?? 0) + random(17) - 8)),
    () => overwrite(Buffer.alloc(span, random(2) ? 0 : 0xff)),
    () => number(pick(EDGES) ?? 0),
    () => number(random(2 ** (1 + random(32)))),
    () => overwrite(word),
    () => overwrite(borrowed()),
  ];
  const moving = [
    () => splice(0, word),
    () => splice(span, word),
    () => splice(span),
    () => splice(0, borrowed()),
    () => splice(0, repeated(random(2) ? word : bytes.subarray(at, at + span))),
    () => bytes.subarray(0, at),
  ];
  // A format of offsets is refused at once when its bytes move.
  return pick(random(hot.length > 0 ? 8 : 2) === 0 ? moving : inPlace)?.() ?? bytes;
}

export function seedOf({ seeds }: Target, index: number): Seed {
  const seed = seeds[index % seeds.length];
  if (!seed) throw new Error("The target has no seeds.");
  return seed;
}

/** The first inputs are the seeds as they are. */
export function inputOf(target: Target, runSeed: number, index: number): Buffer {
  const random = randomOf(runSeed, index);
  const seed = seedOf(target, index);
  let bytes: Buffer = Buffer.from(seed.bytes);
  const changes = index < target.seeds.length ? 0 : 1 + random(2 ** random(5));
  for (let count = 0; count < changes; count++) bytes = change(bytes, seed, target, random);
  return seed.wrap?.(bytes) ?? bytes;
}
