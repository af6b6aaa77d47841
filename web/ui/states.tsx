// What stands in for content that is missing, on its way, or could not be had.
import { CircleAlert, type LucideIcon } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import type { Resource } from "./hooks.ts";

export function Empty(props: { icon: LucideIcon; title: string; children: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <props.icon />
      <strong>{props.title}</strong>
      <p>{props.children}</p>
    </div>
  );
}

export function Loading({ children }: { children: ComponentChildren }): VNode {
  return (
    <p class="loading" role="status">
      <span class="spinner" />
      {children}
    </p>
  );
}

/** Renders nothing without an error. Its children are the ways out. */
export function Problem({
  error,
  children,
}: {
  error: string | undefined;
  children?: ComponentChildren;
}): VNode | null {
  if (!error) return null;
  return (
    <div class="problem" role="alert">
      <CircleAlert />
      <p>{error}</p>
      {children && <div class="inline">{children}</div>}
    </div>
  );
}

export function Retry({ onClick }: { onClick(): void }): VNode {
  return (
    <button type="button" class="button small" onClick={onClick}>
      Try again
    </button>
  );
}

export function Loaded<T>(props: {
  resource: Resource<T>;
  what: string;
  children(value: T): ComponentChildren;
}): VNode {
  const { value, error, reload } = props.resource;
  return (
    <>
      <Problem error={error}>
        <Retry onClick={reload} />
      </Problem>
      {value === undefined ? !error && <Loading>Loading {props.what}…</Loading> : props.children(value)}
    </>
  );
}
