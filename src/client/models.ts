import type { ModelsReply, Pull } from "../http/models/schemas.ts";
import { segment, type Transport } from "./transport.ts";

/** All but `list` need an access token. */
export class Models {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** The models, and the progress of the latest download. */
  list(): Promise<ModelsReply> {
    return this.#transport.json("GET", "/api/models");
  }

  /** Starts a download, which goes on in the background. */
  async pull(name: string): Promise<Pull | null> {
    return (await this.#transport.json<{ pull: Pull | null }>("POST", "/api/models/pull", { json: { name } })).pull;
  }

  async stopPull(): Promise<void> {
    await this.#transport.json("DELETE", "/api/models/pull");
  }

  /** Deletes its file, or what an unfinished download has left. The default model is refused. */
  async delete(name: string): Promise<void> {
    // The path of a model by that name is the download's.
    await this.#transport.json("DELETE", `/api/models/${segment(name === "pull" ? "pull.litertlm" : name)}`);
  }

  /** Answers once the model has been switched. */
  async use(name: string): Promise<void> {
    await this.#transport.json("POST", "/api/models/use", { json: { name } });
  }
}
