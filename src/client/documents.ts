import type { DocumentList, Passages } from "../http/documents/schemas.ts";
import { type RequestOptions, segment, type Transport } from "./transport.ts";

const encoded = (name: string): string => name.split("/").map(segment).join("/");
const pathOf = (name: string): string => `/api/documents/${encoded(name)}`;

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

  /** The file as it is stored. Its type is PDF, plain text or bytes, so it is safe to open in a browser. */
  async file(name: string): Promise<Blob> {
    return this.#transport.blob(`/api/document-files/${encoded(name)}`);
  }

  /** `name` may hold folders, separated by `/`. */
  async upload(name: string, body: NonNullable<RequestOptions["body"]>): Promise<void> {
    await this.#transport.json("PUT", pathOf(name), { body });
  }

  async delete(name: string): Promise<void> {
    await this.#transport.json("DELETE", pathOf(name));
  }
}
