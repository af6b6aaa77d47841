import { ByteBuffer } from "flatbuffers";

/** Damaged lengths make lists of lists that overlap, and take hours. A real model's graph needs far fewer. */
const MOST_ITEMS = 2 ** 21;
/** So much of a string costs as much as one item of a list. */
const ITEM_BYTES = 64;

/** A FlatBuffers table, read by the positions of its fields in the schema. Throws `RangeError` if it is damaged. */
export class FlatTable {
  private constructor(
    private readonly buffer: ByteBuffer,
    private readonly start: number,
    /** Shared by all the tables of one root. */
    private readonly budget: { items: number },
  ) {}

  static root(bytes: Uint8Array): FlatTable {
    const buffer = new ByteBuffer(bytes);
    return new FlatTable(buffer, buffer.__indirect(0), { items: MOST_ITEMS });
  }

  byte(field: number): number {
    return this.#read(field, (at) => this.buffer.readUint8(at)) ?? 0;
  }

  int(field: number): number {
    return this.#read(field, (at) => this.buffer.readInt32(at)) ?? 0;
  }

  long(field: number): number {
    return this.#read(field, (at) => Number(this.buffer.readUint64(at))) ?? 0;
  }

  /** A name, which is in ASCII. */
  string(field: number): string {
    const bytes = this.bytes(field);
    this.#spend(bytes.length / ITEM_BYTES);
    return Buffer.from(bytes).toString("latin1");
  }

  table(field: number): FlatTable | undefined {
    return this.#read(field, (at) => this.#tableAt(at));
  }

  tables(field: number): FlatTable[] {
    return this.#vector(field, (at) => this.#tableAt(at));
  }

  ints(field: number): number[] {
    return this.#vector(field, (at) => this.buffer.readInt32(at));
  }

  bytes(field: number): Uint8Array {
    const view = this.#read(field, (at) => {
      const first = this.buffer.__vector(at);
      return this.buffer.bytes().subarray(first, first + this.buffer.__vector_len(at));
    });
    return view ?? new Uint8Array();
  }

  #spend(items: number): void {
    this.budget.items -= items;
    if (this.budget.items < 0) throw new RangeError("Its lists are too long.");
  }

  #tableAt(at: number): FlatTable {
    return new FlatTable(this.buffer, this.buffer.__indirect(at), this.budget);
  }

  #read<T>(field: number, read: (at: number) => T): T | undefined {
    const offset = this.buffer.__offset(this.start, 4 + 2 * field);
    return offset === 0 ? undefined : read(this.start + offset);
  }

  #vector<T>(field: number, read: (at: number) => T): T[] {
    const items = this.#read(field, (at) => {
      const [first, length] = [this.buffer.__vector(at), this.buffer.__vector_len(at)];
      if (length < 0 || first + 4 * length > this.buffer.capacity()) throw new RangeError("A list overruns its file.");
      this.#spend(length);
      return Array.from({ length }, (_, index) => read(first + 4 * index));
    });
    return items ?? [];
  }
}
