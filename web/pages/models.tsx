import type { VNode } from "preact";
import type { ModelEntry, Pull } from "../../src/client/index.ts";
import { Section } from "../app/page.tsx";
import { useServices } from "../app/services.ts";
import { Field, Form } from "../ui/form.tsx";
import { formatBytes, formatDuration } from "../ui/format.ts";
import { type Action, useAction } from "../ui/hooks.ts";
import { Problem } from "../ui/states.tsx";

/** The models that are here or can be fetched, and the way to switch to one. */
export function Models(): VNode {
  const { monitor } = useServices();
  const action = useAction();
  const { models = [], pull = null } = monitor.models.value ?? {};
  const download = pull?.state === "running" ? pull : undefined;
  const locked = action.busy || download !== undefined || monitor.switchingTo.value !== undefined;
  const unlisted = download && !models.some(({ name }) => name === download.name);
  const rows = unlisted ? [...models, { name: download.name, installed: false, active: false }] : models;

  const suggested = monitor.status.value?.scripted ? models.find(({ active }) => !active) : undefined;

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
          />
        ))}
      </ul>
      <Problem
        error={action.error ?? monitor.switchError.value ?? (pull?.state === "failed" ? pull.error : undefined)}
      />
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
              placeholder="owner/repository/file.litertlm"
            />
          )}
        </Field>
        <button type="submit" class="button" disabled={locked}>
          Download
        </button>
      </Form>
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
}

function ModelRow({ model, download, suggested, locked, action }: RowProps): VNode {
  const { monitor } = useServices();
  const { name, installed, active } = model;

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
    const label = installed ? "Use" : "Download and use";
    return (
      <button
        type="button"
        class={suggested ? "button small primary" : "button small"}
        aria-label={`${label} ${name}`}
        disabled={locked}
        onClick={() => action.run(() => (installed ? monitor.use(name) : monitor.downloadAndUse(name)))}
      >
        {label}
      </button>
    );
  }

  return (
    <li>
      <div class="row-text">
        <span>{name}</span>
        {download && (
          <progress aria-label={`Downloading ${name}`} max={download.totalBytes || 1} value={download.receivedBytes} />
        )}
        <small>{download ? describeProgress(download) : describeModel(model)}</small>
      </div>
      {control()}
    </li>
  );
}

function describeModel({ installed, size, gated }: ModelEntry): string {
  if (installed) return size === undefined ? "On this machine" : `On this machine, ${formatBytes(size)}`;
  return gated ? "Needs its licence accepted on Hugging Face, and HF_TOKEN set" : "On Hugging Face";
}

function describeProgress({ receivedBytes, totalBytes, secondsLeft }: Pull): string {
  if (totalBytes === 0) return "Starting…";
  if (receivedBytes >= totalBytes) return "Checking the file…";
  const left = secondsLeft === null ? "" : `, ${formatDuration(secondsLeft * 1000)} left`;
  return `${formatBytes(receivedBytes)} of ${formatBytes(totalBytes)}${left}`;
}
