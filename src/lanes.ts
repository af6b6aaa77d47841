/** Runs the tasks of each key one after another, in the order given. */
export class Lanes<Key> {
  readonly #lanes = new Map<Key, { tail: Promise<unknown>; length: number }>();

  /** How many tasks of this key are running or waiting. */
  length(key: Key): number {
    return this.#lanes.get(key)?.length ?? 0;
  }

  run<Result>(key: Key, task: () => Result | Promise<Result>): Promise<Result> {
    const lane = this.#lanes.get(key) ?? { tail: Promise.resolve(), length: 0 };
    const result = lane.tail.then(task);
    const leave = (): void => {
      if (--lane.length === 0) this.#lanes.delete(key);
    };
    lane.tail = result.then(leave, leave);
    lane.length++;
    this.#lanes.set(key, lane);
    return result;
  }
}
