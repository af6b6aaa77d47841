import { batch, signal } from "@preact/signals";
import type { GatewayClient, ModelsReply, Status } from "../../src/client/index.ts";
import { messageOf } from "../../src/errors.ts";

/** Names the model to switch to once it has been downloaded, so that a reload does not forget it. */
const WANTED = "wanted model";

/** The gateway's state and its models. It outlives the Status page, so that a download ends in a switch on any page. */
export class Monitor {
  readonly status = signal<Status | undefined>(undefined);
  readonly models = signal<ModelsReply | undefined>(undefined);
  /** Why the gateway's state could not be read. */
  readonly error = signal<string | undefined>(undefined);
  /** The model that is being loaded. */
  readonly switchingTo = signal<string | undefined>(undefined);
  readonly switchError = signal<string | undefined>(undefined);
  readonly #client: GatewayClient;

  constructor(client: GatewayClient) {
    this.#client = client;
  }

  /** Something is under way whose end should show soon. */
  get isUnsettled(): boolean {
    const downloading = this.models.value?.pull?.state === "running";
    return downloading || this.status.value?.status === "loading" || this.error.value !== undefined;
  }

  async refresh(): Promise<void> {
    try {
      const [status, models] = await Promise.all([this.#client.status(), this.#client.models.list()]);
      batch(() => {
        this.status.value = status;
        this.models.value = models;
        this.error.value = undefined;
      });
      if (models.pull?.state === "done" && models.pull.name === sessionStorage.getItem(WANTED)) {
        sessionStorage.removeItem(WANTED);
        const pulled = models.models.find(({ name }) => name === models.pull?.name);
        if (!pulled?.embeds) void this.use(models.pull.name);
      }
    } catch (error) {
      this.error.value = messageOf(error);
    }
  }

  /** An embedding model serves once it is there, and never becomes the default. */
  async downloadAndUse(name: string): Promise<void> {
    this.switchError.value = undefined;
    const pull = await this.#client.models.pull(name);
    sessionStorage.setItem(WANTED, pull?.name ?? name);
    await this.refresh();
  }

  async stopDownload(): Promise<void> {
    sessionStorage.removeItem(WANTED);
    await this.#client.models.stopPull();
    await this.refresh();
  }

  async delete(name: string): Promise<void> {
    await this.#client.models.delete(name);
    this.switchError.value = undefined;
    await this.refresh();
  }

  async use(name: string): Promise<void> {
    this.switchingTo.value = name;
    this.switchError.value = undefined;
    await this.#client.models.use(name).catch((error: unknown) => {
      this.switchError.value = messageOf(error);
    });
    await this.refresh();
    this.switchingTo.value = undefined;
  }
}
