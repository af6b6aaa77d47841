import { type RequestOptions, segment, type Transport } from "./transport.ts";

export interface DocumentList {
  folder: string;
  documents: { name: string; size: number; modifiedAt: number; readable: boolean }[];
}

export interface Passage {
  name: string;
  text: string;
}

const pathOf = (name: string): string => `/api/documents/${name.split("/").map(segment).join("/")}`;

/** `upload` and `delete` need an access token. */
export class Documents {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  list(): Promise<DocumentList> {
    return this.#transport.json("GET", "/api/documents");
  }

  /** The passages that the model would get. */
  async search(query: string): Promise<Passage[]> {
    const options = { query: { query } };
    return (await this.#transport.json<{ passages: Passage[] }>("GET", "/api/documents/search", options)).passages;
  }

  /** `name` may hold folders, separated by `/`. */
  async upload(name: string, body: NonNullable<RequestOptions["body"]>): Promise<void> {
    await this.#transport.json("PUT", pathOf(name), { body });
  }

  async delete(name: string): Promise<void> {
    await this.#transport.json("DELETE", pathOf(name));
  }
}
