import type { PresetList, PresetSettings } from "../http/api/presets.ts";
import { segment, type Transport } from "./transport.ts";

/** The settings that the caller has saved for new chats. */
export class Presets {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  list(): Promise<PresetList> {
    return this.#transport.json("GET", "/api/presets");
  }

  async save(name: string, json: PresetSettings): Promise<void> {
    await this.#transport.json("PUT", `/api/presets/${segment(name)}`, { json });
  }

  async delete(name: string): Promise<void> {
    await this.#transport.json("DELETE", `/api/presets/${segment(name)}`);
  }

  /** One's own, or a built-in one. */
  async makeDefault(name: string): Promise<void> {
    await this.#transport.json("PUT", "/api/default-preset", { json: { name } });
  }
}
