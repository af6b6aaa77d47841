import type { VNode } from "preact";
import { useServices } from "../app/services.ts";

/** A null model is the default one, whichever that is. Renders nothing while there is no choice. */
export function ModelPicker({
  model,
  onChange,
}: {
  model: string | null;
  onChange(model: string | null): void;
}): VNode | null {
  const { monitor } = useServices();
  const status = monitor.status.value;
  if (!status) return null;
  const installed = (monitor.models.value?.models ?? []).flatMap(({ name, installed, embeds }) =>
    installed && !embeds ? name : [],
  );
  const lent = status.engines.flatMap((engine) => (engine.state === "refused" ? [] : engine.model));
  const others = [...new Set([...installed, ...lent, ...(model ? [model] : [])])].filter(
    (name) => name !== status.model,
  );
  if (others.length === 0) return null;
  return (
    <select
      class="model-picker"
      aria-label="Model"
      value={model && model !== status.model ? model : ""}
      onChange={({ currentTarget }) => onChange(currentTarget.value || null)}
    >
      <option value="">{status.model}</option>
      {others.map((name) => (
        <option key={name} value={name}>
          {name}
        </option>
      ))}
    </select>
  );
}
