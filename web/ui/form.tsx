import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";

/** A form that hands over its named fields instead of leaving the page. */
export function Form(props: { class?: string; onSubmit(data: FormData): void; children: ComponentChildren }): VNode {
  return (
    <form
      class={props.class}
      onSubmit={(event) => {
        event.preventDefault();
        props.onSubmit(new FormData(event.currentTarget));
      }}
    >
      {props.children}
    </form>
  );
}

export interface ControlProps {
  id: string;
  "aria-describedby": string | undefined;
}

/** A label and a hint, tied to the control that `children` makes. */
export function Field(props: { label: string; hint?: string; children(control: ControlProps): VNode }): VNode {
  const id = useId();
  const hintId = props.hint && `${id}-hint`;
  return (
    <div class="field">
      <label for={id}>{props.label}</label>
      {props.children({ id, "aria-describedby": hintId })}
      {props.hint && <small id={hintId}>{props.hint}</small>}
    </div>
  );
}

interface CheckProps {
  label: string;
  hint: string;
  checked: boolean;
  disabled?: boolean;
  onChange(checked: boolean): void;
}

export function Check({ label, hint, checked, disabled, onChange }: CheckProps): VNode {
  return (
    <div class="check">
      <Field label={label} hint={hint}>
        {(control) => (
          <input
            {...control}
            type="checkbox"
            checked={checked}
            disabled={disabled}
            onChange={(event) => onChange(event.currentTarget.checked)}
          />
        )}
      </Field>
    </div>
  );
}

interface ChoiceProps<T> {
  label: string;
  options: readonly T[];
  value: T;
  describe?(option: NoInfer<T>): string;
  onChange(value: NoInfer<T>): void;
}

/** Radio buttons in a row. */
export function Choice<T extends string>({ label, options, value, describe, onChange }: ChoiceProps<T>): VNode {
  const name = useId();
  return (
    <div class="choice" role="radiogroup" aria-label={label}>
      {options.map((option) => (
        <label key={option}>
          <input type="radio" name={name} checked={option === value} onChange={() => onChange(option)} />
          {describe?.(option) ?? option}
        </label>
      ))}
    </div>
  );
}
