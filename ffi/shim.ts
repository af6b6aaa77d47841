import { dlopen, type Library, type Pointer } from "bun:ffi";

const SYMBOLS = {
  gateway_open: { args: ["ptr"], returns: "i32" },
  gateway_last_text: { args: [], returns: "cstring" },
  gateway_inspect: { args: ["ptr", "ptr"], returns: "i32" },
  gateway_engine_create: {
    args: ["ptr", "ptr", "ptr", "i32", "i32", "bool", "bool", "bool", "bool", "ptr"],
    returns: "ptr",
  },
  gateway_embedder_create: { args: ["ptr", "i32"], returns: "ptr" },
  gateway_embedder_delete: { args: ["ptr"], returns: "i32" },
  gateway_embed: { args: ["ptr", "ptr", "i32", "bool", "ptr", "i32"], returns: "i32" },
  gateway_kernels_install: { args: [], returns: "i32" },
  gateway_engine_delete: { args: ["ptr"], returns: "i32" },
  gateway_special_tokens: { args: ["ptr"], returns: "i32" },
  gateway_software_renderer: { args: [], returns: "i32" },
  gateway_tokenize: { args: ["ptr", "ptr", "ptr", "i32"], returns: "i32" },
  gateway_detokenize: { args: ["ptr", "ptr", "i32"], returns: "i32" },
  gateway_conversation_create: {
    args: ["ptr", "ptr", "ptr", "ptr", "bool", "bool", "i32", "f32", "f32", "i32"],
    returns: "ptr",
  },
  gateway_conversation_delete: { args: ["ptr"], returns: "i32" },
  gateway_render: { args: ["ptr", "ptr"], returns: "i32" },
  gateway_token_count: { args: ["ptr"], returns: "i32" },
  gateway_cancel: { args: ["ptr"], returns: "i32" },
  gateway_send: {
    args: ["ptr", "ptr", "i32", "i32", "i32", "i32", "ptr", "ptr", "i32", "f32", "f32"],
    returns: "i32",
  },
  gateway_next: { args: ["i32", "bool"], returns: "i32" },
  gateway_hook_install: { args: [], returns: "i32" },
  gateway_watch_create: { args: ["ptr", "ptr", "ptr", "ptr", "u64", "ptr"], returns: "ptr" },
  gateway_watch_stop: { args: ["ptr"], returns: "void" },
  gateway_watch_outcome: { args: ["ptr"], returns: "i32" },
  gateway_watch_finish: { args: ["ptr"], returns: "i32" },
  gateway_watch_kept: { args: ["ptr", "ptr"], returns: "void" },
  gateway_watch_logits: { args: ["ptr", "ptr", "i32"], returns: "i32" },
  gateway_watch_delete: { args: ["ptr"], returns: "void" },
  gateway_pages_set_budget: { args: ["f64"], returns: "void" },
  gateway_pages_bytes: { args: [], returns: "f64" },
  gateway_pages_count: { args: [], returns: "i32" },
  gateway_pages_forget: { args: ["u64"], returns: "void" },
  gateway_page_name: { args: ["ptr", "i32"], returns: "i32" },
  gateway_page_encode: { args: ["ptr", "i32", "ptr", "i32"], returns: "i32" },
  gateway_forbid_core_dumps: { args: [], returns: "void" },
  gateway_die_with_parent: { args: [], returns: "void" },
  gateway_leave_process_group: { args: [], returns: "void" },
  gateway_release_memory: { args: [], returns: "void" },
} as const;

export type Address = Pointer | bigint;

/** A failure in the engine. Its message may quote a prompt, so it belongs in no log. */
export class NativeError extends Error {
  override readonly name = "NativeError";
}

export function cString(text: string): Buffer {
  return Buffer.from(`${text}\0`);
}

/** The functions of `cpp/`, and their way of reporting a failure. */
export class Shim {
  readonly call: Library<typeof SYMBOLS>["symbols"];

  constructor(path: string) {
    this.call = dlopen(path, SYMBOLS).symbols;
  }

  get lastText(): string {
    return String(this.call.gateway_last_text() ?? "");
  }

  check(status: number): number {
    if (status < 0) throw new NativeError(this.lastText);
    return status;
  }

  /** The text that a call gave, given its status. */
  text(status: number): string {
    this.check(status);
    return this.lastText;
  }
}

/** Owns one native object. Disposing twice is harmless, and use after disposal throws. */
export abstract class Handle implements Disposable {
  #address: Address | undefined;

  constructor(
    protected readonly shim: Shim,
    address: Address | null,
  ) {
    if (!address) throw new NativeError(shim.lastText);
    this.#address = address;
  }

  protected get address(): Address {
    if (!this.#address) throw new Error(`This ${this.constructor.name} has been disposed.`);
    return this.#address;
  }

  protected abstract free(address: Address): void;

  [Symbol.dispose](): void {
    const address = this.#address;
    this.#address = undefined;
    if (address) this.free(address);
  }
}

/** Keeps this process from dumping core, and from outliving its parent. */
export function confineProcess(shimPath: string): void {
  const { call } = new Shim(shimPath);
  call.gateway_forbid_core_dumps();
  call.gateway_die_with_parent();
  call.gateway_leave_process_group();
}
