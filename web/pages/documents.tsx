import { FileText, FileX, FolderOpen, SearchX, Trash2, Upload } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { DocumentList, Passages } from "../../src/client/index.ts";
import { placeLabel } from "../../src/documents/formats/places.ts";
import { messageOf } from "../../src/errors.ts";
import { Page, Section } from "../app/page.tsx";
import { useServices } from "../app/services.ts";
import { IconButton } from "../ui/buttons.tsx";
import { Confirm } from "../ui/dialog.tsx";
import { Form } from "../ui/form.tsx";
import { formatBytes, formatTime } from "../ui/format.ts";
import { type Resource, useAction, useResource } from "../ui/hooks.ts";
import { Empty, Loaded, Loading, Problem } from "../ui/states.tsx";
import { SearchByMeaning } from "./search-by-meaning.tsx";

const PAGE_SIZE = 100;
const WATCH_MS = { idle: 10_000, embedding: 1500 };

export function DocumentsPage(): VNode {
  const { client, monitor } = useServices();
  const [everyMs, setEveryMs] = useState(WATCH_MS.idle);
  // The end of a download may have brought the embedding model.
  const list = useResource(() => client.documents.list(), { everyMs, key: monitor.models.value?.pull?.state });
  const embedding = list.value?.embedding;
  useEffect(() => setEveryMs(embedding?.state === "working" ? WATCH_MS.embedding : WATCH_MS.idle), [embedding?.state]);

  return (
    <Page title="Documents" lead="The model answers from these files, in any chat that has Documents switched on.">
      <PassageSearch embedding={embedding} />
      <Files list={list} />
    </Page>
  );
}

function PassageSearch({ embedding }: Partial<Pick<DocumentList, "embedding">>): VNode {
  const { client } = useServices();
  const { busy, error, run } = useAction();
  const [found, setFound] = useState<Passages>();
  const passages = found?.passages;
  const search = (data: FormData): Promise<void> =>
    run(async () => setFound(await client.documents.search(String(data.get("query")))));

  return (
    <Section title="See what the model would get">
      <Form class="inline" onSubmit={search}>
        <input
          class="input"
          type="search"
          name="query"
          required
          aria-label="Search the documents"
          placeholder="A question, or a few words"
          onInput={(event) => event.currentTarget.value || setFound(undefined)}
        />
        <button type="submit" class="button">
          Search
        </button>
      </Form>
      <Problem error={error} />
      {busy && !passages && <Loading>Searching…</Loading>}
      {found?.notice && <small>{found.notice}</small>}
      {passages?.length === 0 && (
        <Empty icon={SearchX} title="No passage matches">
          Try words that the documents themselves use.
        </Empty>
      )}
      {passages && passages.length > 0 && (
        <ol class="card rows" aria-label="Passages">
          {passages.map((passage, index) => (
            <li key={index}>
              <div class="row-text">
                <span>{placeLabel(passage)}</span>
                <p class="verbatim muted" dir="auto">
                  {passage.text}
                </p>
              </div>
            </li>
          ))}
        </ol>
      )}
      {embedding && <SearchByMeaning embedding={embedding} />}
    </Section>
  );
}

function Files({ list }: { list: Resource<DocumentList> }): VNode {
  const { client, login } = useServices();
  const mayChange = login.isAdmin.value;
  const uploading = useAction();
  const picker = useRef<HTMLInputElement>(null);
  const [deleting, setDeleting] = useState<string>();
  const [replacing, setReplacing] = useState<File[]>();
  const [dropping, setDropping] = useState(false);
  const exists = (file: File): boolean => list.value?.documents.some(({ name }) => name === file.name) ?? false;

  async function upload(files: File[]): Promise<void> {
    const failures: string[] = [];
    for (const file of files) {
      await client.documents
        .upload(file.name, file)
        .catch((error) => failures.push(`${file.name}: ${messageOf(error)}`));
    }
    await list.reload();
    if (failures.length > 0) throw new Error(failures.join("\n"));
  }

  function offer(chosen: FileList | null | undefined): void {
    const files = [...(chosen ?? [])];
    if (files.some(exists)) setReplacing(files);
    else void uploading.run(() => upload(files));
    // So that choosing the same file again counts as a change.
    if (picker.current) picker.current.value = "";
  }

  function onDrag(event: DragEvent): void {
    if (!mayChange) return;
    event.preventDefault();
    setDropping(event.type === "dragover");
    if (event.type === "drop") offer(event.dataTransfer?.files);
  }

  const uploadButton = (
    <button type="button" class="button primary" disabled={uploading.busy} onClick={() => picker.current?.click()}>
      <Upload />
      {uploading.busy ? "Uploading…" : "Upload"}
    </button>
  );

  return (
    <Section title="Files" action={mayChange ? uploadButton : undefined}>
      <input ref={picker} type="file" multiple hidden onChange={(event) => offer(event.currentTarget.files)} />
      <Problem error={uploading.error} />
      <Loaded resource={list} what="the documents">
        {({ folder, documents, notice }) => (
          <>
            {notice && <small>{notice}</small>}
            {/* biome-ignore lint/a11y/noStaticElementInteractions: Upload does the same from the keyboard */}
            <div class={dropping ? "dropping" : undefined} onDragOver={onDrag} onDragLeave={onDrag} onDrop={onDrag}>
              <FileRows documents={documents} onDelete={mayChange ? setDeleting : undefined} />
            </div>
            {mayChange && (
              <small class="verbatim">
                Drop files here, or copy them to <code>{folder}</code> on the gateway’s machine.
              </small>
            )}
          </>
        )}
      </Loaded>
      {deleting !== undefined && (
        <Confirm
          title="Delete this document?"
          verb="Delete"
          action={() => client.documents.delete(deleting).then(list.reload)}
          onClose={() => setDeleting(undefined)}
        >
          “{deleting}” is deleted from the gateway’s disk for good.
        </Confirm>
      )}
      {replacing && (
        <Confirm
          title="Replace what is there?"
          verb="Replace"
          action={() => upload(replacing)}
          onClose={() => setReplacing(undefined)}
        >
          The folder already has{" "}
          {replacing
            .filter(exists)
            .map(({ name }) => `“${name}”`)
            .join(", ")}
          .
        </Confirm>
      )}
    </Section>
  );
}

function FileRows(props: { documents: DocumentList["documents"]; onDelete?(name: string): void }): VNode {
  const [limit, setLimit] = useState(PAGE_SIZE);
  if (props.documents.length === 0) {
    return (
      <Empty icon={FolderOpen} title="No documents yet">
        Upload PDF, Word, Excel, PowerPoint, OpenDocument, EPUB, RTF, mail, HTML, CSV or text files, and the model can
        answer from them.
      </Empty>
    );
  }
  return (
    <ul class="card rows">
      {props.documents.slice(0, limit).map(({ name, size, modifiedAt, readable }) => (
        <li key={name}>
          {readable ? <FileText /> : <FileX />}
          <div class="row-text">
            <span>{name}</span>
            <small>
              {formatBytes(size)} · {formatTime(modifiedAt)}
            </small>
          </div>
          {!readable && <span class="badge">Not text</span>}
          {props.onDelete && (
            <IconButton icon={Trash2} label={`Delete ${name}`} onClick={() => props.onDelete?.(name)} />
          )}
        </li>
      ))}
      {props.documents.length > limit && (
        <li>
          <button type="button" class="button small" onClick={() => setLimit(limit + PAGE_SIZE)}>
            Show more
          </button>
          <small>
            {limit} of {props.documents.length}
          </small>
        </li>
      )}
    </ul>
  );
}
