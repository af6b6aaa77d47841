import { formatBytes } from "./progress.ts";

/** The server and an engine child, besides the model. */
const PROGRAM_BYTES = 500e6;
/** The context and the working buffers grow with the weights. */
const BYTES_PER_FILE_BYTE = 1.25;
/** More digits would claim more than is known. */
const PRECISION = 100e6;

/** The memory that serving a file takes, judged by its size alone. The prefix cache makes do with what is left. */
export function estimateMemory(fileBytes: number): number {
  return Math.round((fileBytes * BYTES_PER_FILE_BYTE + PROGRAM_BYTES) / PRECISION) * PRECISION;
}

export function describeNeeds(fileBytes: number): string {
  return `${formatBytes(fileBytes)}, and needs an estimated ${formatBytes(estimateMemory(fileBytes))} of memory`;
}
