import { type Address, cString, Handle } from "./shim.ts";

/** A loaded embedding model. */
export class NativeEmbedder extends Handle {
  /** Fills `vector`, and gives the tokens that were read. Without `truncate`, a text that is too long throws. */
  embed(text: string, truncate: boolean, vector: Float32Array): number {
    const bytes = cString(text);
    const { shim, address } = this;
    return shim.check(shim.call.gateway_embed(address, bytes, bytes.length - 1, truncate, vector, vector.length));
  }

  protected free(address: Address): void {
    this.shim.call.gateway_embedder_delete(address);
  }
}
