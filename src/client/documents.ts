import type { DocumentList, Passages } from "../http/documents/schemas.ts";
import { type RequestOptions, segment, type Transport } from "./transport.ts";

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
  search(query: string): Promise<Passages> {
    return this.#transport.json("GET", "/api/documents/search", { query: { query } });
  }

  /** `name` may hold folders, separated by `/`. */
  async upload(name: string, body: NonNullable<RequestOptions["body"]>): Promise<void> {
    await this.#transport.json("PUT", pathOf(name), { body });
  }

  async delete(name: string): Promise<void> {
    await this.#transport.json("DELETE", pathOf(name));
  }
}
