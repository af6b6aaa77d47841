import { KeyRound } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { GeneratedKey, KeyRecord } from "../../src/client/index.ts";
import { Page, Section } from "../app/page.tsx";
import { BASE_URL } from "../app/route.ts";
import { useServices } from "../app/services.ts";
import { CodeBlock } from "../markdown/code-block.tsx";
import { CopyButton } from "../ui/buttons.tsx";
import { Confirm, Dialog } from "../ui/dialog.tsx";
import { Choice, Field, Form } from "../ui/form.tsx";
import { DAY_MS, formatDate, formatTime } from "../ui/format.ts";
import { useAction, useResource } from "../ui/hooks.ts";
import { Empty, Loaded, Problem } from "../ui/states.tsx";
import { CLIENTS, LANGUAGES, snippetFor } from "./snippets.ts";

export function KeysPage(): VNode {
  const { client } = useServices();
  const keys = useResource(() => client.keys.list());
  const [created, setCreated] = useState<GeneratedKey>();
  const [revoking, setRevoking] = useState<KeyRecord>();

  function show(key: GeneratedKey): void {
    setCreated(key);
    void keys.reload();
  }

  return (
    <Page title="API keys" lead="A key lets a script, or an OpenAI, Anthropic or Gemini client, use this gateway.">
      <NewKeyForm onCreated={show} />
      <Section title="Your keys">
        <Loaded resource={keys} what="the keys">
          {(records) =>
            records.length === 0 ? (
              <Empty icon={KeyRound} title="No keys yet">
                Create one above. It comes with an example for each client.
              </Empty>
            ) : (
              <ul class="card rows">
                {records
                  .toSorted((a, b) => Number(b.active) - Number(a.active) || b.createdAt - a.createdAt)
                  .map((record) => (
                    <KeyRow key={record.id} record={record} onRevoke={() => setRevoking(record)} />
                  ))}
              </ul>
            )
          }
        </Loaded>
      </Section>
      {created && <CreatedKey secret={created.key} onClose={() => setCreated(undefined)} />}
      {revoking && (
        <Confirm
          title="Revoke this key?"
          verb="Revoke"
          action={() => client.keys.revoke({ id: revoking.id }).then(keys.reload)}
          onClose={() => setRevoking(undefined)}
        >
          Whatever uses “{revoking.name}” loses its access at once. This cannot be undone.
        </Confirm>
      )}
    </Page>
  );
}

function NewKeyForm({ onCreated }: { onCreated(key: GeneratedKey): void }): VNode {
  const { client, login } = useServices();
  const { busy, error, run } = useAction();
  const [name, setName] = useState("");

  async function create(data: FormData): Promise<void> {
    const days = Number(data.get("days"));
    const expiresAt = days ? login.clock.now() + days * DAY_MS : undefined;
    onCreated(await client.keys.generate({ name, expiresAt, scope: data.get("scope") === "own" ? "own" : "all" }));
    setName("");
  }

  return (
    <Section title="New key">
      <Form class="card key-form" onSubmit={(data) => busy || run(() => create(data))}>
        <Field label="Name">
          {(control) => (
            <input
              {...control}
              class="input"
              required
              placeholder="What will use it?"
              value={name}
              onInput={(event) => setName(event.currentTarget.value)}
            />
          )}
        </Field>
        <Field label="Sees">
          {(control) => (
            <select {...control} class="input" name="scope">
              <option value="all">All chats</option>
              <option value="own">Only its own chats</option>
            </select>
          )}
        </Field>
        <Field label="Expires">
          {(control) => (
            <select {...control} class="input" name="days">
              <option value="0">Never</option>
              <option value="7">In 7 days</option>
              <option value="30">In 30 days</option>
              <option value="365">In a year</option>
            </select>
          )}
        </Field>
        <button type="submit" class="button primary">
          Create key
        </button>
      </Form>
      <Problem error={error} />
    </Section>
  );
}

function KeyRow({ record, onRevoke }: { record: KeyRecord; onRevoke(): void }): VNode {
  const { name, prefix, active, scope, createdAt, lastUsedAt, expiresAt } = record;
  const expired = expiresAt !== null && expiresAt <= useServices().login.clock.now();
  const facts = [
    `Created ${formatDate(createdAt)}`,
    lastUsedAt === null ? "Never used" : `Last used ${formatTime(lastUsedAt)}`,
    expiresAt !== null && `Valid until ${formatDate(expiresAt)}`,
    scope === "own" && "Only its own chats",
  ];
  return (
    <li>
      <div class="row-text">
        <span>{name}</span>
        <small>
          <code>{prefix}…</code> · {facts.filter(Boolean).join(" · ")}
        </small>
      </div>
      {active && !expired ? (
        <button type="button" class="button small" aria-label={`Revoke ${name}`} onClick={onRevoke}>
          Revoke
        </button>
      ) : (
        <span class="badge">{expired ? "Expired" : "Revoked"}</span>
      )}
    </li>
  );
}

function CreatedKey({ secret, onClose }: { secret: string; onClose(): void }): VNode {
  const model = useServices().monitor.status.value?.model ?? "default";
  const [client, setClient] = useState<(typeof CLIENTS)[number]>("curl");
  const [language, setLanguage] = useState<(typeof LANGUAGES)[number]>("Python");
  return (
    <Dialog title="Your new key" wide onClose={onClose}>
      <div class="stack">
        <p class="muted">Copy it now. The gateway keeps only a hash, so it cannot be shown again.</p>
        <div class="inline secret">
          <code>{secret}</code>
          <CopyButton text={secret} label="Copy key" />
        </div>
        <div class="inline spread">
          <Choice label="Client" options={CLIENTS} value={client} onChange={setClient} />
          {client !== "curl" && <Choice label="Language" options={LANGUAGES} value={language} onChange={setLanguage} />}
        </div>
        <CodeBlock {...snippetFor(client, language, { url: BASE_URL.slice(0, -1), key: secret, model })} />
      </div>
      <div class="dialog-actions">
        <button type="button" class="button primary" onClick={onClose}>
          Done
        </button>
      </div>
    </Dialog>
  );
}
