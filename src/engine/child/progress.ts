/** The Worker's signs of life, in memory that the child's main thread can read while the Worker is blocked. */
export class Progress {
  readonly #cells: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(8)) {
    this.#cells = new Int32Array(memory);
  }

  get steps(): number {
    return Atomics.load(this.#cells, 0);
  }

  get patience(): number {
    return Math.max(1, Atomics.load(this.#cells, 1));
  }

  /** Ends a step. The next may take `patience` times the stall limit, if it keeps the processor busy. */
  step(patience = 1): void {
    Atomics.store(this.#cells, 1, Math.ceil(patience));
    Atomics.add(this.#cells, 0, 1);
  }
}
