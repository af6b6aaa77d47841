import type { Shim } from "./shim.ts";

export const PAGE_ROWS = 32;

/** The keys of a send's rows, by which its pages are found again. */
export interface Chain {
  keys: Uint8Array;
  rows: number;
}

/** The K/V rows that the hook keeps in memory. Not to be used while a send is watched. */
export class Pages {
  constructor(private readonly shim: Shim) {}

  get bytes(): number {
    return this.shim.call.gateway_pages_bytes();
  }

  get count(): number {
    return this.shim.call.gateway_pages_count();
  }

  /** Evicts at once what no longer fits. */
  setBudget(bytes: number): void {
    this.shim.call.gateway_pages_set_budget(bytes);
  }

  /** Drops the pages that nobody else holds. */
  forget(holder: number): void {
    this.shim.call.gateway_pages_forget(holder);
  }

  /** The file name of each full page of a chain. Safe at any time. */
  fileNames({ keys, rows }: Chain): string[] {
    return Array.from({ length: Math.floor(rows / PAGE_ROWS) }, (_, page) =>
      this.shim.text(this.shim.call.gateway_page_name(keys, (page + 1) * PAGE_ROWS)),
    );
  }

  /** The file of a chain's page. Nothing, if that page has been evicted. */
  encode({ keys }: Chain, page: number): Uint8Array | undefined {
    const end = (page + 1) * PAGE_ROWS;
    const file = new Uint8Array(this.shim.call.gateway_page_encode(keys, end, null, 0));
    return file.length > 0 && this.shim.call.gateway_page_encode(keys, end, file, file.length) ? file : undefined;
  }
}
