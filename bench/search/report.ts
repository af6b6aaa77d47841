export function report(what: string, value: number, unit: string, most?: number): void {
  const missed = most !== undefined && !(value < most);
  if (missed) process.exitCode = 1;
  const verdict = most === undefined ? "" : `${missed ? "MISSED" : "ok"}: under ${Math.round(most)}`;
  console.log(`${what.padEnd(62)} ${value.toFixed(1).padStart(8)} ${unit.padEnd(2)}  ${verdict}`);
}

export async function timed<T>(work: () => Promise<T>): Promise<[ms: number, result: T]> {
  const start = performance.now();
  const result = await work();
  return [performance.now() - start, result];
}
