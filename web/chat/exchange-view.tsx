import { ChevronRight, Lightbulb, type LucideIcon, RefreshCw, Wrench } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { Markdown } from "../markdown/markdown.tsx";
import { CopyButton, IconButton } from "../ui/buttons.tsx";
import { formatCount, formatLatency, formatNumber } from "../ui/format.ts";
import { Problem, Retry } from "../ui/states.tsx";
import { Question } from "./question.tsx";
import { Sources } from "./sources.tsx";
import type { Chat } from "./state/chat.ts";
import { type Exchange, type Part, replyOf } from "./state/exchange.ts";

interface ExchangeProps {
  chat: Chat;
  exchange: Exchange;
  /** It is the last, and nothing is under way, so it can be tried again. */
  isLatest: boolean;
  /** Nothing is under way that an edit, or dismissing a failure, would stop. */
  isIdle: boolean;
}

export function ExchangeView({ chat, exchange, isLatest, isIdle }: ExchangeProps): VNode {
  const { parts, state, error, regenerate, sources, seq } = exchange;
  const isLive = state === "live";
  const note = progressNote(exchange);
  return (
    <article class="exchange" aria-busy={isLive} data-seq={seq}>
      {!(regenerate && state === "failed") && <Question chat={chat} exchange={exchange} isIdle={isIdle} />}
      <h2 class="for-screen-readers">The model said</h2>
      {parts.map((part, index) => (
        <PartView key={index} part={part} growing={isLive && index === parts.length - 1} />
      ))}
      {note !== undefined && <p class="progress-note">{note}</p>}
      {sources && <Sources chat={chat} sources={sources} />}
      <Problem error={error}>
        {isLatest && <Retry onClick={() => chat.regenerate()} />}
        {isIdle && state === "failed" && (
          <button type="button" class="button small" onClick={() => chat.editFailed()}>
            {regenerate ? "Dismiss" : "Edit"}
          </button>
        )}
      </Problem>
      {state === "done" && (
        <div class="reply-bar">
          <CopyButton text={replyOf(exchange)} label="Copy reply" />
          {isLatest && <IconButton icon={RefreshCw} label="Regenerate" onClick={() => chat.regenerate()} />}
          <Speed exchange={exchange} />
        </div>
      )}
      {isLive && note === undefined && <div class="reply-bar" />}
    </article>
  );
}

/** What is being waited for, unless the reply itself shows it. */
export function progressNote({ state, parts, position = 1, read }: Exchange): string | undefined {
  if (state === "lost") return "Reconnecting…";
  if (state === "live" && read !== undefined) return `Reading… ${Math.floor(100 * read)}%`;
  if (state !== "live" || parts.at(-1)?.kind === "text") return undefined;
  if (parts.length > 0) return "";
  return position > 1 ? `Number ${position} in the queue` : "Reading…";
}

function PartView({ part, growing }: { part: Part; growing: boolean }): VNode {
  if (part.kind === "tool") {
    const verb = part.result === undefined ? "Using" : part.result.startsWith("Error: ") ? "Could not use" : "Used";
    return (
      <Step icon={Wrench} title={`${verb} ${part.name}`}>
        <small>Arguments</small>
        <pre class="verbatim">{JSON.stringify(part.arguments, null, 2)}</pre>
        <small>Result</small>
        <pre class="verbatim">{part.result ?? "…"}</pre>
      </Step>
    );
  }
  if (part.kind === "text") return <Markdown text={part.text} />;
  return (
    <Step icon={Lightbulb} title={growing ? "Thinking…" : "Thoughts"}>
      <p class="verbatim">{part.text.trim()}</p>
    </Step>
  );
}

function Step(props: { icon: LucideIcon; title: string; children: ComponentChildren }): VNode {
  return (
    <details class="step">
      <summary>
        <props.icon />
        <span class="truncate">{props.title}</span>
        <ChevronRight />
      </summary>
      <div>{props.children}</div>
    </details>
  );
}

const ENDINGS = { stop: "", cancelled: "Stopped", length: "Cut off at the length limit" };

function Speed({ exchange: { usage, finishReason = "stop" } }: { exchange: Exchange }): VNode {
  const facts = usage?.tokensPerSecond
    ? [`${formatNumber(usage.tokensPerSecond)} tokens/s`, `${formatLatency(usage.firstTokenMs)} to first token`]
    : [];
  const counts =
    usage &&
    `${formatCount(usage.replyTokens, "token")}, from a prompt of ${usage.promptTokens} (${usage.cachedTokens} cached)`;
  return <span title={counts}>{[ENDINGS[finishReason], ...facts].filter(Boolean).join(" · ")}</span>;
}
