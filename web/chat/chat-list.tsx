import { Search, Upload } from "lucide-preact";
import { Fragment, type VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { ConversationSummary, Match } from "../../src/client/index.ts";
import { go, hrefOf } from "../app/route.ts";
import { useServices } from "../app/services.ts";
import { IconButton } from "../ui/buttons.tsx";
import { DAY_MS } from "../ui/format.ts";
import { useAction } from "../ui/hooks.ts";
import { Loading, Problem } from "../ui/states.tsx";
import { ChatRow } from "./chat-row.tsx";

const PAGE_SIZE = 100;
const TYPING_PAUSE_MS = 200;

export function ChatList({ current }: { current: string | undefined }): VNode {
  const { chats } = useServices();
  const [query, setQuery] = useState("");
  const [limit, setLimit] = useState(PAGE_SIZE);
  const list = chats.list.value;
  const words = fold(query).split(/\s+/).filter(Boolean);
  const matches = (list ?? [])
    .filter(({ name, title }) => words.every((word) => fold(`${name} ${title ?? ""}`).includes(word)))
    .sort((a, b) => Number(b.pinned) - Number(a.pinned));
  const messages = useMessageSearch(query);
  const action = useAction();
  const picker = useRef<HTMLInputElement>(null);

  async function importChosen(input: HTMLInputElement): Promise<void> {
    const files = [...(input.files ?? [])];
    input.value = "";
    for (const file of files) go("chat", await chats.import(file));
  }

  return (
    <>
      <div class="chat-row">
        <label class="item">
          <Search />
          <input
            type="search"
            placeholder="Search chats"
            aria-label="Search chats"
            maxLength={200}
            value={query}
            onInput={(event) => setQuery(event.currentTarget.value)}
          />
        </label>
        <IconButton icon={Upload} label="Import a chat" class="always" onClick={() => picker.current?.click()} />
        <input
          ref={picker}
          type="file"
          accept=".json,.md"
          multiple
          hidden
          onChange={({ currentTarget }) => action.run(() => importChosen(currentTarget))}
        />
      </div>
      <Problem error={action.error} />
      <nav class="chat-list" aria-label="Chats">
        {[...Map.groupBy(matches.slice(0, limit), periodOf)].map(([period, conversations]) => (
          <Fragment key={period}>
            <h2>{period}</h2>
            {conversations.map((conversation) => (
              <ChatRow
                key={conversation.name}
                conversation={conversation}
                isOpen={conversation.name === current}
                action={action}
              />
            ))}
          </Fragment>
        ))}
        {matches.length > limit && (
          <button type="button" class="item muted" onClick={() => setLimit(limit + PAGE_SIZE)}>
            Show more
          </button>
        )}
        {messages.length > 0 && <h2>In messages</h2>}
        {messages.map(({ conversation, title, seq, snippet }) => (
          <a key={`${seq} ${conversation}`} class="item match" href={hrefOf("chat", conversation, String(seq))}>
            <bdi class="truncate">{title ?? conversation}</bdi>
            <small class="excerpt" dir="auto">
              {snippet}
            </small>
          </a>
        ))}
        {!list && !chats.error.value && <Loading>Loading chats…</Loading>}
        {!list && chats.error.value && <p class="muted">The chats could not be loaded. {chats.error}</p>}
        {list && matches.length + messages.length === 0 && (
          <p class="muted" role="status">
            {list.length === 0
              ? "No chats yet. Send a message to start one."
              : "No chat or message has those words. Try others."}
          </p>
        )}
      </nav>
    </>
  );
}

/** The latest two of each chat, so that one cannot crowd the others out. */
function useMessageSearch(query: string): Match[] {
  const { client, chats } = useServices();
  const [found, setFound] = useState<Match[]>([]);
  useEffect(() => {
    let isCurrent = true;
    const search = async (): Promise<void> => {
      const matches = query.trim() ? await client.conversations.search(query, 200).catch(() => []) : [];
      if (isCurrent)
        setFound([...Map.groupBy(matches, (match) => match.conversation).values()].flatMap((own) => own.slice(0, 2)));
    };
    const timer = setTimeout(search, TYPING_PAUSE_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [query, chats.list.value?.length]);
  return query.trim() ? found : [];
}

/** Ignores case and accents. */
function fold(text: string): string {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

function periodOf({ updatedAt, pinned }: ConversationSummary): string {
  if (pinned) return "Pinned";
  const daysAgo = Math.ceil((new Date().setHours(0, 0, 0, 0) - updatedAt) / DAY_MS);
  if (daysAgo <= 0) return "Today";
  if (daysAgo === 1) return "Yesterday";
  return daysAgo <= 7 ? "Previous 7 days" : "Older";
}
