/**
 * Only types that a browser shows and never runs: a page that opens the file as a `blob:` address loses the response's
 * security policy. Any other file is downloaded.
 */
export function fileTypeOf(name: string): string {
  if (/\.pdf$/i.test(name)) return "application/pdf";
  return /\.(txt|md|markdown|log|ya?ml|json)$/i.test(name) ? "text/plain; charset=utf-8" : "application/octet-stream";
}
