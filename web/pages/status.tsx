import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Status } from "../../src/client/index.ts";
import { Page, Section } from "../app/page.tsx";
import { useServices } from "../app/services.ts";
import { Chart } from "../ui/chart.tsx";
import { capitalize, formatBytes, formatCount, formatDuration, formatLatency, formatNumber } from "../ui/format.ts";
import { Loaded, Problem } from "../ui/states.tsx";
import { Engines } from "./engines.tsx";
import { Models } from "./models.tsx";

const QUEUE_SAMPLES = 120;
const STATE_BADGES = { ready: "badge good", loading: "badge", failed: "badge bad" };

export function StatusPage(): VNode {
  const { monitor, login } = useServices();
  const resource = { value: monitor.status.value, error: monitor.error.value, reload: () => monitor.refresh() };
  return (
    <Page title="Status" lead="What runs on the gateway’s machine, and how it is doing.">
      <Loaded resource={resource} what="the status">
        {(status) => {
          const sections = [
            <Engine key="engine" status={status} />,
            <Engines key="engines" engines={status.engines} />,
            <Activity key="activity" status={status} />,
          ];
          const models = login.isAdmin.value && <Models key="models" />;
          // Without a working model, getting one is what the visitor has come for.
          return status.scripted || status.status === "failed" ? [models, ...sections] : [...sections, models];
        }}
      </Loaded>
    </Page>
  );
}

function Engine({ status }: { status: Status }): VNode {
  const { backend, cache, memory, abilities, engine, kernels } = status;
  const uptime = formatDuration(useServices().login.clock.now() - status.startedAt);
  const usedBytes = memory.serverBytes + (memory.engineBytes ?? 0);
  const skills = [
    abilities?.tools && "call tools",
    abilities?.thinking && "think",
    abilities?.images && "see",
    abilities?.audio && "hear",
  ];
  const can = new Intl.ListFormat("en-GB").format(skills.flatMap((skill) => skill || []));
  return (
    <Section
      title="Default model"
      action={<span class={STATE_BADGES[status.status]}>{capitalize(status.status)}</span>}
    >
      <Problem error={status.error} />
      <dl class="tiles">
        <Fact name="Model" value={status.model}>
          {status.scripted && "Scripted, for tests. "}
          {abilities && (can ? `It can ${can}.` : "It cannot call tools or think.")} {abilities?.reason}
        </Fact>
        <Fact name="Backend" value={backend.active?.toUpperCase() ?? "None yet"}>
          {backend.reason ?? `Asked for: ${backend.requested}.`}
          {backend.active === "cpu" && backend.threads && ` ${formatCount(backend.threads, "thread")}.`}
          {backend.speculativeDecoding && " Speculative decoding is on."}
          {kernels?.attention &&
            ` Own ${kernels.instructions} kernels for attention${kernels.dense ? " and dense layers" : ""}.`}
          {kernels?.reason && ` ${kernels.reason}`}
        </Fact>
        <Fact name="Context" value={status.context ? formatCount(status.context, "token") : "Not known yet"}>
          Instruction, history and reply together.
        </Fact>
        <Fact
          name="Prefix cache"
          value={cache.enabled ? `${formatBytes(cache.bytes)} of ${formatBytes(cache.budgetBytes)}` : "Off"}
        >
          {cache.enabled
            ? `${formatCount(cache.snapshots, "page")}. It served ${formatNumber(cache.hits)} of ${formatCount(cache.hits + cache.misses, "request")}.`
            : cache.reason}
        </Fact>
        <Fact name="Memory" value={`${formatBytes(usedBytes)} of ${formatBytes(memory.totalBytes)}`}>
          Server {formatBytes(memory.serverBytes)}
          {memory.engineBytes !== null && `, engine ${formatBytes(memory.engineBytes)}`}.
        </Fact>
        <Fact name="Up for" value={uptime}>
          Version {status.version}. {formatCount(engine.restarts, "engine restart")}.
        </Fact>
      </dl>
    </Section>
  );
}

function Fact({ name, value, children }: { name: string; value: string; children: ComponentChildren }): VNode {
  return (
    <div class="card fact">
      <dt>{name}</dt>
      <dd>
        <strong>{value}</strong>
        <small>{children}</small>
      </dd>
    </div>
  );
}

function Activity({ status }: { status: Status }): VNode {
  const [queueSizes, setQueueSizes] = useState<number[]>([]);
  useEffect(() => setQueueSizes((sizes) => [...sizes, status.queueSize].slice(-QUEUE_SAMPLES)), [status]);
  const { recent } = status;
  const span = recent.length > 1 ? `The last ${recent.length} replies` : "The last reply";
  const caption = recent.length > 0 ? span : "Send a message to measure it";
  return (
    <Section title="Activity">
      <div class="tiles">
        <Chart
          title="Speed"
          values={recent.map(({ tokensPerSecond }) => tokensPerSecond)}
          format={(value) => `${formatNumber(value)} tokens/s`}
          caption={caption}
        />
        <Chart
          title="Time to first token"
          values={recent.map(({ firstTokenMs }) => firstTokenMs)}
          format={formatLatency}
          caption={caption}
        />
        <Chart
          title="Queue length"
          values={queueSizes}
          format={(size) => formatCount(size, "request")}
          caption="Live, up to two minutes back"
        />
      </div>
    </Section>
  );
}
