import type { VNode } from "preact";
import type { DocumentList } from "../../src/client/index.ts";
import { useServices } from "../app/services.ts";
import { formatBytes } from "../ui/format.ts";
import { useAction } from "../ui/hooks.ts";
import { Problem } from "../ui/states.tsx";

/** Offers the embedding model, and shows its download and then its work on the passages. */
export function SearchByMeaning({ embedding }: Pick<DocumentList, "embedding">): VNode {
  const { client, login, monitor } = useServices();
  const { busy, error, run } = useAction();
  const { state, model, passages, embedded } = embedding;
  const latest = monitor.models.value?.pull;
  const pull = state === "absent" && latest?.name === model ? latest : undefined;
  const download = pull?.state === "running" ? pull : undefined;
  const [done, all] = [embedded, passages].map((count) => count.toLocaleString());
  const summary = {
    absent: download
      ? `Downloading ${model}: ${formatBytes(download.receivedBytes)} so far.`
      : "Search now matches words only. With an embedding model, “When is payday?” also finds “Salaries are paid on the 25th”.",
    working: `${model} has read ${done} of ${all} passages. It gives way to replies, and search works meanwhile.`,
    ready: `${model} has read every passage.`,
    failed: "Search matches words only, until the embedding model works again.",
  }[state];

  return (
    <>
      <ul class="card rows">
        <li>
          <div class="row-text">
            <span>Search by meaning</span>
            {download && (
              <progress
                aria-label={`Downloading ${model}`}
                max={download.totalBytes || 1}
                value={download.receivedBytes}
              />
            )}
            {state === "working" && <progress aria-label="Passages read" max={passages || 1} value={embedded} />}
            <small>{summary}</small>
          </div>
          {state === "ready" && <span class="badge good">On</span>}
          {download && login.isAdmin.value && (
            <button type="button" class="button small" onClick={() => run(() => monitor.stopDownload())}>
              Stop
            </button>
          )}
          {state === "absent" && !download && login.isAdmin.value && (
            <button
              type="button"
              class="button small"
              aria-label={`Download ${model}`}
              disabled={busy || latest?.state === "running"}
              onClick={() => run(() => client.models.pull(model).then(() => monitor.refresh()))}
            >
              Download
            </button>
          )}
        </li>
      </ul>
      <Problem error={error ?? embedding.error ?? pull?.error} />
    </>
  );
}
