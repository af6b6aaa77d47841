import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { CopyButton } from "../ui/buttons.tsx";
import { sanitize } from "./sanitize.ts";

/** Longer code stays plain: colouring it again for each token would stall the page. */
const HIGHLIGHTED_CHARACTERS = 20_000;

export function CodeBlock({ code, language }: { code: string; language?: string }): VNode {
  const [highlighter, setHighlighter] = useState<typeof import("./highlight.ts")>();
  useEffect(() => {
    // Without the highlighter the code is still there to read.
    if (language) import("./highlight.ts").then(setHighlighter, () => {});
  }, [language]);

  const content = useMemo(() => {
    const html = language && code.length <= HIGHLIGHTED_CHARACTERS && highlighter?.highlight(code, language);
    return html ? sanitize(html) : code;
  }, [code, language, highlighter]);

  return (
    <div class="code-block">
      <div class="code-bar">
        <span>{language ?? "text"}</span>
        <CopyButton text={code} label="Copy code" />
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll long lines */}
      <pre tabIndex={0}>
        <code>{content}</code>
      </pre>
    </div>
  );
}
