// What crosses between the server's thread and the documents Worker.
import type { ErrorCode } from "../errors.ts";
import type { Library } from "./library.ts";
import type { LibraryOptions } from "./types.ts";

export type Method = keyof Library;

export interface Call<M extends Method = Method> {
  id: number;
  options: LibraryOptions;
  method: M;
  args: Parameters<Library[M]>;
}

export type Answer = { id: number } & ({ value: unknown } | { code: ErrorCode; message: string });
