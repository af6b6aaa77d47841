import { Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ModelEntry, Pull } from "../../src/client/index.ts";
import { Section } from "../app/page.tsx";
import { useServices } from "../app/services.ts";
import { IconButton } from "../ui/buttons.tsx";
import { Confirm } from "../ui/dialog.tsx";
import { Field, Form } from "../ui/form.tsx";
import { formatBytes, formatDuration } from "../ui/format.ts";
import { type Action, useAction } from "../ui/hooks.ts";
import { Problem } from "../ui/states.tsx";

/** The models that are here or can be fetched, and the ways to switch to one or delete it. */
export function Models(): VNode {
  const { monitor } = useServices();
  const action = useAction();
  const [deleting, setDeleting] = useState<ModelEntry>();
  const { models = [], pull = null } = monitor.models.value ?? {};
  const download = pull?.state === "running" ? pull : undefined;
  const locked = action.busy || download !== undefined || monitor.switchingTo.value !== undefined;
  const unlisted = download && !models.some(({ name }) => name === download.name);
  const rows = unlisted ? [...models, { name: download.name, installed: false, active: false }] : models;

  const suggested = monitor.status.value?.scripted
    ? models.find(({ active, embeds }) => !active && !embeds)
    : undefined;

  return (
    <Section title="Models">
      <ul class="card rows">
        {rows.map((model) => (
          <ModelRow
            key={model.name}
            model={model}
            download={download?.name === model.name ? download : undefined}
            suggested={model === suggested}
            locked={locked}
            action={action}
            onDelete={() => setDeleting(model)}
          />
        ))}
      </ul>
      <div class="model-problem">
        <Problem
          error={action.error ?? monitor.switchError.value ?? (pull?.state === "failed" ? pull.error : undefined)}
        />
      </div>
      <Form
        class="inline model-form"
        onSubmit={(data) => action.run(() => monitor.downloadAndUse(String(data.get("name"))))}
      >
        <Field label="Another model from Hugging Face">
          {(control) => (
            <input
              {...control}
              class="input"
              name="name"
              required
              autocapitalize="none"
              spellcheck={false}
              placeholder="owner/repository"
            />
          )}
        </Field>
        <button type="submit" class="button" disabled={locked}>
          Download
        </button>
      </Form>
      {deleting && (
        <Confirm
          title={deleting.installed ? "Delete this model?" : "Delete this unfinished download?"}
          verb="Delete"
          action={() => monitor.delete(deleting.name)}
          onClose={() => setDeleting(undefined)}
        >
          “{deleting.name}” ({formatBytes(deleting.size ?? deleting.partialSize ?? 0)}) is deleted from the gateway’s
          disk.
        </Confirm>
      )}
    </Section>
  );
}

interface RowProps {
  model: ModelEntry;
  download: Pull | undefined;
  suggested: boolean;
  /** Another download or switch is under way. */
  locked: boolean;
  action: Action;
  onDelete(): void;
}

function ModelRow({ model, download, suggested, locked, action, onDelete }: RowProps): VNode {
  const { monitor } = useServices();
  const { name, installed, active, embeds, memory, source = name } = model;
  const machineMemory = monitor.models.value?.machineMemory ?? Number.POSITIVE_INFINITY;
  const isBusy = download !== undefined || monitor.switchingTo.value === name;

  function control(): VNode {
    if (monitor.switchingTo.value === name) return <span class="badge">Loading…</span>;
    if (download) {
      return (
        <button type="button" class="button small" onClick={() => action.run(() => monitor.stopDownload())}>
          Stop
        </button>
      );
    }
    if (active && monitor.status.value?.status !== "failed") return <span class="badge good">In use</span>;
    if (installed && embeds) {
      const serves = monitor.status.value?.embeddingModel === name;
      return <span class={serves ? "badge good" : "badge"}>{serves ? "Used for search" : "Installed"}</span>;
    }
    const label = installed ? "Use" : model.partialSize ? "Resume" : embeds ? "Download" : "Download and use";
    return (
      <button
        type="button"
        class={suggested ? "button small primary" : "button small"}
        aria-label={`${label} ${name}`}
        disabled={locked}
        onClick={() => action.run(() => (installed ? monitor.use(name) : monitor.downloadAndUse(source)))}
      >
        {label}
      </button>
    );
  }

  return (
    <li class="model-row">
      <div class="row-text">
        <span>{name}</span>
        {download && (
          <progress aria-label={`Downloading ${name}`} max={download.totalBytes || 1} value={download.receivedBytes} />
        )}
        <small>{download ? describeProgress(download) : describeModel(model)}</small>
        {embeds && <small>Searches documents by meaning, and serves embeddings. It cannot chat.</small>}
        {model.gated && !installed && <small>Needs its licence accepted on Hugging Face, and HF_TOKEN set.</small>}
        {memory !== undefined && memory > machineMemory && (
          <small class="too-large">
            This machine has {formatBytes(machineMemory)}, so it may be very slow, or not load.
          </small>
        )}
      </div>
      <div class="model-controls">
        {control()}
        {model.deletable && !isBusy && <IconButton icon={Trash2} label={`Delete ${name}`} onClick={onDelete} />}
      </div>
    </li>
  );
}

function describeFile({ size, downloadSize, partialSize }: ModelEntry): string {
  if (size !== undefined) return `On this machine, ${formatBytes(size)}`;
  if (partialSize)
    return `${formatBytes(partialSize)}${downloadSize ? ` of ${formatBytes(downloadSize)}` : ""} downloaded`;
  return downloadSize ? `${formatBytes(downloadSize)} to download` : "Not on this machine";
}

function describeModel(model: ModelEntry): string {
  const needs = model.memory === undefined ? "" : ` Needs an estimated ${formatBytes(model.memory)} of memory.`;
  return `${describeFile(model)}.${needs}`;
}

function describeProgress({ receivedBytes, totalBytes, secondsLeft, resumesAt }: Pull): string {
  if (resumesAt) return `Waiting ${formatDuration(resumesAt - Date.now())}, as Hugging Face asks`;
  if (totalBytes === 0) return "Starting…";
  if (receivedBytes >= totalBytes) return "Checking the file…";
  const left = secondsLeft === null ? "" : `, ${formatDuration(secondsLeft * 1000)} left`;
  return `${formatBytes(receivedBytes)} of ${formatBytes(totalBytes)}${left}`;
}
