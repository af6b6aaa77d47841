import { Check, Copy, type LucideIcon } from "lucide-preact";
import type { ButtonHTMLAttributes, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";

type IconButtonProps = { icon: LucideIcon; label: string; class?: string } & Omit<ButtonHTMLAttributes, "class">;

export function IconButton({ icon: Icon, label, class: extra = "", ...rest }: IconButtonProps): VNode {
  return (
    <button type="button" class={`icon-button ${extra}`} aria-label={label} title={label} {...rest}>
      <Icon />
    </button>
  );
}

export function CopyButton({ text, label }: { text: string; label: string }): VNode {
  const [copied, setCopied] = useState(false);
  useEffect(() => {
    if (!copied) return;
    const timer = setTimeout(() => setCopied(false), 1500);
    return () => clearTimeout(timer);
  }, [copied]);
  return (
    <IconButton icon={copied ? Check : Copy} label={copied ? "Copied" : label} onClick={() => setCopied(copy(text))} />
  );
}

/** `navigator.clipboard` is missing over plain HTTP from another machine; the copy command works everywhere. */
function copy(text: string): boolean {
  let copied = false;
  const fill = (event: ClipboardEvent): void => {
    event.preventDefault();
    event.clipboardData?.setData("text/plain", text);
    copied = true;
  };
  document.addEventListener("copy", fill);
  document.execCommand("copy");
  document.removeEventListener("copy", fill);
  // Safari runs the command only on a selection.
  if (!copied && isSecureContext) void navigator.clipboard.writeText(text);
  return copied || isSecureContext;
}
