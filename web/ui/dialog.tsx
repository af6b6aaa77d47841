import { X } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { LIMITS } from "../../src/limits.ts";
import { IconButton } from "./buttons.tsx";
import { Field, Form } from "./form.tsx";
import { useAction } from "./hooks.ts";
import { Problem } from "./states.tsx";

interface DialogProps {
  title: string;
  wide?: boolean;
  onClose(): void;
  children: ComponentChildren;
}

/** Open for as long as it is rendered. The browser keeps the focus inside it, and gives it back afterwards. */
export function Dialog({ title, wide, onClose, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    return () => element?.close();
  }, []);
  return (
    <dialog ref={dialog} class={wide ? "wide" : undefined} aria-labelledby={titleId} onClose={onClose}>
      <h2 id={titleId}>{title}</h2>
      {children}
      <IconButton icon={X} label="Close" class="dialog-close" onClick={onClose} />
    </dialog>
  );
}

interface ConfirmProps {
  title: string;
  verb: string;
  action(): Promise<unknown>;
  onClose(): void;
  children: ComponentChildren;
}

/** Asks before something that cannot be undone. */
export function Confirm({ title, verb, action, onClose, children }: ConfirmProps): VNode {
  const { busy, error, run } = useAction();
  return (
    <Dialog title={title} onClose={onClose}>
      <p class="muted">{children}</p>
      <Problem error={error} />
      <div class="dialog-actions">
        <button type="button" class="button" onClick={onClose}>
          Cancel
        </button>
        <button type="button" class="button danger" disabled={busy} onClick={() => run(() => action().then(onClose))}>
          {verb}
        </button>
      </div>
    </Dialog>
  );
}

interface NameProps {
  title: string;
  label: string;
  initial?: string;
  onSave(name: string): Promise<unknown>;
  onClose(): void;
}

/** Asks for one line of text. */
export function NameDialog({ title, label, initial, onSave, onClose }: NameProps): VNode {
  const { busy, error, run } = useAction();
  return (
    <Dialog title={title} onClose={onClose}>
      <Form class="stack" onSubmit={(data) => run(() => onSave(String(data.get("name")).trim()).then(onClose))}>
        <Field label={label}>
          {(control) => (
            <input
              {...control}
              class="input"
              name="name"
              dir="auto"
              required
              pattern=".*\S.*"
              maxLength={LIMITS.nameCharacters}
              defaultValue={initial}
            />
          )}
        </Field>
        <Problem error={error} />
        <div class="dialog-actions">
          <button type="button" class="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" class="button primary" disabled={busy}>
            Save
          </button>
        </div>
      </Form>
    </Dialog>
  );
}

/** Whether a dialog or a menu is open, which Escape then belongs to. */
export const isOverlaid = (): boolean => document.querySelector("dialog[open], :popover-open") !== null;
