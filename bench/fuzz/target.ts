/** A sound file, from which inputs are made. */
export interface Seed {
  bytes: Buffer;
  /** Where its structure is, from and to. Most changes fall there. */
  hot?: [number, number][];
  /** Of a file's name, where that matters. */
  ending?: string;
  /** For bytes that are one part of a file, which a checksum or compression would shield. */
  wrap?(part: Buffer): Buffer;
}

export interface Target {
  seeds: Seed[];
  /** What the format gives a meaning to. They are put in at random. */
  words: string[];
  /** How much processor time one input may take. */
  slowSeconds: number;
  /** Throws if the parser does wrong. Otherwise gives a word for what it did, by which inputs are counted. */
  run(input: Buffer, seed: Seed): string | Promise<string>;
}

/** `folder` is the target's own, and lasts as long as the run. */
type Opener = (folder: string) => Promise<Target>;

export const TARGETS: Record<string, () => Promise<{ open: Opener }>> = {
  calls: () => import("./targets/calls.ts"),
  models: () => import("./targets/models.ts"),
  pages: () => import("./targets/pages.ts"),
  sounds: () => import("./targets/sounds.ts"),
  documents: () => import("./targets/documents.ts"),
};

export type Report =
  { type: "fault"; index: number; fault: string } | { type: "outcomes"; counts: Record<string, number> };
