import type { VNode } from "preact";
import logo from "../logo.svg";

export function Logo({ size }: { size: number }): VNode {
  // The bundler gives the path from the script, not from the page.
  return <img src={new URL(logo, import.meta.url).href} alt="" width={size} height={size} />;
}
