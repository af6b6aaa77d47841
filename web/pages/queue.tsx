import { Coffee } from "lucide-preact";
import type { VNode } from "preact";
import type { Queue } from "../../src/client/index.ts";
import { Page } from "../app/page.tsx";
import { hrefOf } from "../app/route.ts";
import { useServices } from "../app/services.ts";
import { formatDuration } from "../ui/format.ts";
import { useAction, useResource } from "../ui/hooks.ts";
import { Empty, Loaded, Problem } from "../ui/states.tsx";

export function QueuePage(): VNode {
  const { client, monitor } = useServices();
  const isFair = monitor.status.value?.queueOrder === "fair";
  const resource = useResource(() => client.queue(), { everyMs: 1000 });
  return (
    <Page
      title="Queue"
      lead={`Each engine answers one request at a time${isFair ? ", and keys take turns" : ", in order of arrival"}.`}
    >
      <Loaded resource={resource} what="the queue">
        {({ queue }) =>
          queue.length === 0 ? (
            <Empty icon={Coffee} title="Nothing is running">
              <a href={hrefOf()}>Send a message</a> or call the API, and the request shows here while it waits and runs.
            </Empty>
          ) : (
            <ol class="card rows" aria-label="Requests">
              {queue.map((entry) => (
                <Entry key={entry.id ?? entry.position} entry={entry} onChange={resource.reload} />
              ))}
            </ol>
          )
        }
      </Loaded>
    </Page>
  );
}

function Entry({ entry, onChange }: { entry: Queue["queue"][number]; onChange(): void }): VNode {
  const { chats, client, login } = useServices();
  const cancelling = useAction();
  const { id, name, position, status, queuedAt, startedAt = queuedAt } = entry;
  const chat = chats.list.value?.find((conversation) => conversation.name === name);
  const running = status === "processing";
  const now = login.clock.now();
  return (
    <li>
      <span class="position">{running ? <span class="spinner" /> : position}</span>
      <div class="row-text">
        {chat ? <a href={hrefOf("chat", name)}>{chat.title ?? name}</a> : <span>{name || "API request"}</span>}
        <small>
          {running
            ? `For ${formatDuration(now - startedAt)}, after a wait of ${formatDuration(startedAt - queuedAt)}`
            : `For ${formatDuration(now - queuedAt)}`}
        </small>
        <Problem error={cancelling.error} />
      </div>
      <span class={running ? "badge good" : "badge"}>{running ? "Running" : "Waiting"}</span>
      {id && (
        <button
          type="button"
          class="button small"
          aria-label={`Cancel request ${position}`}
          disabled={cancelling.busy}
          onClick={() => cancelling.run(() => client.cancelQueued(id).then(onChange))}
        >
          Cancel
        </button>
      )}
    </li>
  );
}
