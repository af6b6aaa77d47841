import { Search } from "lucide-preact";
import { Fragment, type VNode } from "preact";
import { useState } from "preact/hooks";
import type { ConversationSummary } from "../../src/client/index.ts";
import { hrefOf } from "../app/route.ts";
import { useServices } from "../app/services.ts";
import { DAY_MS } from "../ui/format.ts";
import { Loading } from "../ui/states.tsx";

const PAGE_SIZE = 100;

export function ChatList({ current }: { current: string | undefined }): VNode {
  const { chats } = useServices();
  const [query, setQuery] = useState("");
  const [limit, setLimit] = useState(PAGE_SIZE);
  const list = chats.list.value;
  const words = fold(query).split(/\s+/).filter(Boolean);
  const matches = (list ?? []).filter(({ name }) => words.every((word) => fold(name).includes(word)));

  return (
    <>
      <label class="item">
        <Search />
        <input
          type="search"
          placeholder="Search chats"
          aria-label="Search chats"
          value={query}
          onInput={(event) => setQuery(event.currentTarget.value)}
        />
      </label>
      <nav class="chat-list" aria-label="Chats">
        {[...Map.groupBy(matches.slice(0, limit), periodOf)].map(([period, conversations]) => (
          <Fragment key={period}>
            <h2>{period}</h2>
            {conversations.map(({ name }) => (
              <a
                key={name}
                class="item"
                href={hrefOf("chat", name)}
                title={name}
                aria-current={name === current ? "page" : undefined}
              >
                <bdi class="truncate">{name}</bdi>
              </a>
            ))}
          </Fragment>
        ))}
        {matches.length > limit && (
          <button type="button" class="item muted" onClick={() => setLimit(limit + PAGE_SIZE)}>
            Show more
          </button>
        )}
        {!list && !chats.error.value && <Loading>Loading chats…</Loading>}
        {!list && chats.error.value && <p class="muted">The chats could not be loaded. {chats.error}</p>}
        {list && matches.length === 0 && (
          <p class="muted" role="status">
            {list.length === 0
              ? "No chats yet. Send a message to start one."
              : "No chat has that name. Try other words."}
          </p>
        )}
      </nav>
    </>
  );
}

/** Ignores case and accents. */
function fold(text: string): string {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

function periodOf({ updatedAt }: ConversationSummary): string {
  const daysAgo = Math.ceil((new Date().setHours(0, 0, 0, 0) - updatedAt) / DAY_MS);
  if (daysAgo <= 0) return "Today";
  if (daysAgo === 1) return "Yesterday";
  return daysAgo <= 7 ? "Previous 7 days" : "Older";
}
