// Divides what a model writes into its answer, its thoughts and its calls, wherever the pieces in which that comes end.
import type { Channel } from "../../../models/file/metadata.ts";
import { endsInString } from "./call-parser.ts";
import type { CallSyntax } from "./call-syntax.ts";

export type Segment =
  | { type: "text" | "thought"; text: string }
  /** A marker that opens or closes a thought. */
  | { type: "edge"; text: string }
  /** What stands between the markers of a call. It is not `closed` if the reply ended first. */
  | { type: "call"; text: string; closed: boolean };

export interface Markup {
  channels: Channel[];
  /** Absent if the markers of a call are to be text like any other. */
  calls?: CallSyntax;
  /** Markers that mean nothing in an answer, and are left out of it. */
  strays: string[];
}

/** Each costs a reading of the whole call. A model that writes more has left a string open, and goes round in circles. */
const MOST_QUOTED_ENDS = 100;

/** The length of the longest end of `text` that may go on to be one of the markers. */
export function partialLength(text: string, markers: string[]): number {
  const longest = Math.max(0, ...markers.map(({ length }) => length - 1));
  for (let length = Math.min(longest, text.length); length > 0; length--) {
    const end = text.slice(-length);
    if (markers.some((marker) => marker.startsWith(end))) return length;
  }
  return 0;
}

/** In one pass: a search for each would read to the end for an absent one, again after every marker that is met. */
function firstOf(markers: string[], text: string): { marker: string; at: number } | undefined {
  const found = markers.length > 0 ? new RegExp(markers.map(RegExp.escape).join("|")).exec(text) : null;
  return found ? { marker: found[0], at: found.index } : undefined;
}

export class Splitter {
  inCall = false;
  #held = "";
  /** How much of a call's text is known to hold no marker that ends it. */
  #searched = 0;
  /** How many end markers have stood inside the strings of the open call. */
  #quotedEnds = 0;

  constructor(
    private readonly markup: Markup,
    /** The thought that is open. */
    public channel?: Channel,
  ) {}

  /** Whether some text is waiting to be told apart. */
  get holding(): boolean {
    return this.inCall || this.#held !== "";
  }

  /** The text so far of a call that has not ended. */
  get openCall(): string | undefined {
    return this.inCall ? this.#held : undefined;
  }

  *push(piece: string): Generator<Segment> {
    this.#held += piece;
    while (yield* this.inCall ? this.#endCall() : this.#readWords());
  }

  /** Of a reply that was cut, half a call and half a marker are dropped. */
  *flush(isCut: boolean): Generator<Segment> {
    const text = this.#take(this.#held.length);
    if (isCut && (this.inCall || text.length > 1)) return;
    if (this.inCall) yield { type: "call", text, closed: false };
    else if (text) yield { type: this.channel ? "thought" : "text", text };
    this.inCall = false;
  }

  #take(length: number, skipped = 0): string {
    const text = this.#held.slice(0, length);
    this.#held = this.#held.slice(length + skipped);
    return text;
  }

  /** Says whether it met a marker, after which there may be more to read. */
  *#readWords(): Generator<Segment, boolean> {
    const { channels, calls, strays } = this.markup;
    const outside = [...channels.map(({ start }) => start), ...(calls ? [calls.start] : []), ...strays];
    const markers = (this.channel ? [this.channel.end] : outside).filter(Boolean);
    const first = firstOf(markers, this.#held);
    const text = first
      ? this.#take(first.at, first.marker.length)
      : this.#take(this.#held.length - partialLength(this.#held, markers));
    if (text) yield { type: this.channel ? "thought" : "text", text };
    if (!first) return false;
    const opened = channels.find(({ start }) => start === first.marker);
    if (this.channel || opened) {
      this.channel = this.channel ? undefined : opened;
      yield { type: "edge", text: first.marker };
    } else if (first.marker === calls?.start) [this.inCall, this.#searched, this.#quotedEnds] = [true, 0, 0];
    return true;
  }

  *#endCall(): Generator<Segment, boolean> {
    const { end = "", form } = this.markup.calls ?? {};
    let at = this.#held.indexOf(end, this.#searched);
    while (at >= 0 && form && this.#quotedEnds < MOST_QUOTED_ENDS && endsInString(this.#held.slice(0, at), form)) {
      this.#quotedEnds++;
      at = this.#held.indexOf(end, at + 1);
    }
    this.#searched = Math.max(0, this.#held.length - end.length + 1);
    if (at < 0) return false;
    this.inCall = false;
    yield { type: "call", text: this.#take(at, end.length), closed: true };
    return true;
  }
}
