import type { AttachmentName } from "../../../src/client/index.ts";
import { type DraftFile, inOrder } from "./files.ts";

/** The files of one chat's messages. Those that were sent from here are kept, since a stateless chat has no others. */
export class Attachments {
  readonly #known = new Map<string, Promise<DraftFile>>();

  constructor(private readonly fetch: (filename: string) => Promise<Blob>) {}

  noteSent(names: AttachmentName[], files: DraftFile[]): void {
    for (const [index, file] of inOrder(files).entries())
      this.#known.set(names[index]?.filename ?? "", Promise.resolve(file));
  }

  get({ type, filename, name = filename }: AttachmentName): Promise<DraftFile> {
    const file = this.#known.get(filename) ?? this.fetch(filename).then((blob) => ({ type, name, blob }));
    this.#known.set(filename, file);
    file.catch(() => this.#known.delete(filename));
    return file;
  }

  /** Leaves out those that cannot be had. */
  async all(names: AttachmentName[] = []): Promise<DraftFile[]> {
    return (await Promise.all(names.map((name) => this.get(name).catch(() => [])))).flat();
  }
}
