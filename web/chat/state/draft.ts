import { type Signal, signal } from "@preact/signals";
import type { DraftFile } from "./files.ts";

/** What has been typed and not yet accepted by the gateway. It outlives a reload, and the end of a login. */
export class Draft {
  readonly text: Signal<string>;
  /** These last only as long as the page. */
  readonly files = signal<DraftFile[]>([]);
  #key: string;
  readonly #isPrivate: () => boolean;

  /** A private draft is kept only as long as its tab. */
  constructor(conversation: string, isPrivate: () => boolean) {
    this.#key = keyOf(conversation);
    this.#isPrivate = isPrivate;
    this.text = signal(sessionStorage.getItem(this.#key) ?? localStorage.getItem(this.#key) ?? "");
  }

  set(text: string): void {
    this.text.value = text;
    sessionStorage.removeItem(this.#key);
    localStorage.removeItem(this.#key);
    try {
      if (text) (this.#isPrivate() ? sessionStorage : localStorage).setItem(this.#key, text);
    } catch {
      // The browser's storage is full. The text is still on the page.
    }
  }

  /** Takes out a message that was accepted, and keeps whatever has been typed since. */
  remove(message: string): void {
    const text = this.text.value.trimStart().toWellFormed();
    const sent = message.trimStart();
    if (text.startsWith(sent)) this.set(text.slice(sent.length).trimStart());
  }

  attach(files: DraftFile[]): void {
    this.files.value = [...this.files.value, ...files];
  }

  detach(files: DraftFile[]): void {
    this.files.value = this.files.value.filter((file) => !files.includes(file));
  }

  /** Puts back a message that got no reply. */
  restore(message: string): void {
    this.set([message, this.text.value].filter(Boolean).join("\n\n"));
  }

  moveTo(conversation: string): void {
    const text = this.text.value;
    this.set("");
    this.#key = keyOf(conversation);
    this.set(text);
  }
}

const keyOf = (conversation: string): string => `draft ${conversation}`;
