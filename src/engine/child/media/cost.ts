import { GatewayError } from "../../../errors.ts";
import type { Media, MediaKind } from "../../../generation/types.ts";

/** How a model takes one kind of media. */
export interface Sense {
  /** What its template writes in the place of one. */
  placeholder: string;
  /** The tokens that each takes, besides those of the placeholder and those that depend on its size. */
  fixed: number;
  /** The tokens for a second of sound, or the most for a picture. */
  scale: number;
}

export type Senses = Partial<Record<MediaKind, Sense>>;

/** As Gemma 4 divides a picture: into as many squares as the budget allows, however small it is. */
export function patchesOf({ width, height }: { width: number; height: number }, budget: number): number {
  const along = (side: number, other: number): number => Math.floor(Math.sqrt((budget * side) / other));
  return along(width, height) * along(height, width) || budget;
}

export function senseFor(senses: Senses, { kind }: Media): Sense {
  const sense = senses[kind];
  if (!sense) throw new GatewayError("unsupported", `This model cannot take an attachment of the kind '${kind}'.`);
  return sense;
}

/** A sound may take one token fewer. */
export function costOf(senses: Senses, media: Media): number {
  const { fixed, scale } = senseFor(senses, media);
  return fixed + (media.kind === "image" ? patchesOf(media, scale) : Math.ceil(media.seconds * scale));
}
