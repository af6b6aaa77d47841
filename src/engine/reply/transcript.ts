import type { ThoughtChannel } from "../../inference/file/metadata.ts";
import type { Vocabulary } from "../vocabulary.ts";

/** What the model has written, markers included: what another leg needs in order to go on from there. */
export class Transcript {
  text = "";
  tokens = 0;
  thoughtTokens = 0;
  /** Where the thought that is still open begins. */
  thoughtAt: number | undefined;

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly channel: ThoughtChannel | undefined,
  ) {}

  /** `given` says that the prompt itself opens the thought. */
  openThought(given = false): void {
    if (this.thoughtAt !== undefined) return;
    this.thoughtAt = this.text.length;
    if (!given) this.add(this.channel?.start ?? "");
  }

  closeThought(): void {
    if (this.thoughtAt === undefined) return;
    this.add(this.channel?.end ?? "");
    this.thoughtAt = undefined;
  }

  add(text: string, tokens = this.vocabulary.count(text)): void {
    this.text += text;
    this.tokens += tokens;
    if (this.thoughtAt !== undefined) this.thoughtTokens += tokens;
  }

  /** Adds as much of a piece as keeps the total within `limit`, in whole characters, and gives that much. */
  addWithin(piece: string, limit: number): string {
    const ids = this.vocabulary.tokenize(piece);
    const room = Math.max(0, limit - this.tokens);
    if (ids.length <= room) {
      this.add(piece, ids.length);
      return piece;
    }
    const text = this.vocabulary.textOf(ids.subarray(0, room)).replace(/\ufffd+$/, "");
    const kept = piece.startsWith(text) ? text : "";
    this.add(kept, room);
    return kept;
  }
}
