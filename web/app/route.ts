// Addresses live after the `#`, so that names stay out of servers' logs and any path behind a proxy works.
import { type ReadonlySignal, signal } from "@preact/signals";

/** Where the gateway is, with a trailing slash. */
export const BASE_URL = new URL(".", location.href).href;

export function hrefOf(...segments: string[]): string {
  return `#/${segments.map(encodeURIComponent).join("/")}`;
}

export function go(...segments: string[]): void {
  location.hash = hrefOf(...segments);
}

/** The segments of the address, as it changes. */
export function watchRoute(): ReadonlySignal<string[]> {
  const route = signal(parse());
  addEventListener("hashchange", () => {
    route.value = parse();
  });
  return route;
}

function parse(): string[] {
  const segments = location.hash.split("/").slice(1);
  try {
    return segments.map(decodeURIComponent);
  } catch {
    return segments;
  }
}
