import type { VNode } from "preact";
import type { Status } from "../../src/client/index.ts";
import { Section } from "../app/page.tsx";
import { capitalize, formatNumber } from "../ui/format.ts";

type Engine = Status["engines"][number];

const BADGES: Partial<Record<Engine["state"], string>> = {
  ready: "badge good",
  failed: "badge bad",
  refused: "badge bad",
  unreachable: "badge bad",
};

function detailsOf({ machine, local, backend, tokensPerSecond }: Engine): string {
  const speed = tokensPerSecond !== null && `${formatNumber(tokensPerSecond)} tokens/s`;
  return [`${machine} (${local ? "the gateway" : "a worker"})`, backend?.toUpperCase(), speed]
    .filter(Boolean)
    .join(" · ");
}

export function Engines({ engines }: Pick<Status, "engines">): VNode {
  return (
    <Section title="Engines">
      <ul class="card rows" aria-label="Engines">
        {engines.length === 0 && <li>No worker has joined yet.</li>}
        {engines.map((engine) => (
          <li key={engine.id}>
            <div class="row-text">
              <span>{engine.model}</span>
              <small>{detailsOf(engine)}</small>
              {engine.error && <small>{engine.error}</small>}
            </div>
            <span class={BADGES[engine.state] ?? "badge"}>
              {engine.busy && engine.state === "ready" ? "Busy" : capitalize(engine.state)}
            </span>
          </li>
        ))}
      </ul>
    </Section>
  );
}
