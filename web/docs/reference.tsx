import { Fragment, type VNode } from "preact";
import { useState } from "preact/hooks";
import { BASE_URL } from "../app/route.ts";
import { useServices } from "../app/services.ts";
import { useResource } from "../ui/hooks.ts";
import { Loaded } from "../ui/states.tsx";
import { Fields, type Resolve, type Schema, Ticked } from "./schema-view.tsx";

interface Payload {
  description?: string;
  content?: Record<string, { schema?: Schema }>;
}

interface Operation {
  tags?: string[];
  summary?: string;
  security?: Record<string, unknown>[];
  parameters?: { name: string; in: string; required?: boolean; description?: string; schema?: Schema }[];
  requestBody?: Payload;
  responses?: Record<string, Payload>;
}

type Description = { paths?: Record<string, Record<string, Operation>> };
type Endpoint = Operation & { method: string; path: string };

/** Every route, from the gateway's own OpenAPI description. */
export function Reference(): VNode {
  const { client } = useServices();
  const description = useResource<Description>(() => client.openapi());
  return (
    <>
      <h1>API reference</h1>
      <p>
        Made from <a href={`${BASE_URL}openapi.json`}>openapi.json</a>, which the gateway generates from the schemas
        that check its requests.
      </p>
      <Loaded resource={description} what="the reference">
        {(document) =>
          [...Map.groupBy(endpointsOf(document), ({ tags }) => tags?.[0] ?? "Other")].map(([tag, endpoints]) => (
            <Fragment key={tag}>
              <h2>{tag}</h2>
              {endpoints.map((endpoint) => (
                <EndpointView
                  key={endpoint.method + endpoint.path}
                  endpoint={endpoint}
                  resolve={resolverOf(document)}
                />
              ))}
            </Fragment>
          ))
        }
      </Loaded>
    </>
  );
}

function endpointsOf({ paths = {} }: Description): Endpoint[] {
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ ...operation, path, method: method.toUpperCase() })),
  );
}

function resolverOf(document: Description): Resolve {
  const step = (node: unknown, key: string): unknown => (node as Record<string, unknown> | undefined)?.[key];
  return (schema) => (schema.$ref ? (schema.$ref.split("/").slice(1).reduce(step, document) ?? {}) : schema);
}

const METHOD_BADGES: Record<string, string> = { GET: "badge", DELETE: "badge bad" };

function EndpointView({ endpoint, resolve }: { endpoint: Endpoint; resolve: Resolve }): VNode {
  const [open, setOpen] = useState(false);
  return (
    <details class="card operation" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <span class={METHOD_BADGES[endpoint.method] ?? "badge good"}>{endpoint.method}</span>
        <span class="operation-path">{endpoint.path}</span>
        <small>
          <Ticked text={endpoint.summary ?? ""} />
        </small>
      </summary>
      {open && <EndpointDetails endpoint={endpoint} resolve={resolve} />}
    </details>
  );
}

function EndpointDetails({ endpoint, resolve }: { endpoint: Endpoint; resolve: Resolve }): VNode {
  const { parameters = [], requestBody, responses = {} } = endpoint;
  const failures = Object.entries(responses).filter(([status]) => isFailure(status));
  const query = parameters.filter((parameter) => parameter.in === "query");
  const querySchema: Schema = {
    properties: Object.fromEntries(query.map(({ name, schema, description }) => [name, { description, ...schema }])),
    required: query.filter(({ required }) => required).map(({ name }) => name),
  };
  const payload = (title: string, { content = {} }: Payload): VNode[] =>
    Object.entries(content).map(([type, { schema }]) => (
      <Fragment key={title + type}>
        <h3>
          {title} <small>{type}</small>
        </h3>
        {schema && type.includes("json") && <Fields schema={schema} resolve={resolve} />}
      </Fragment>
    ));
  return (
    <div class="stack">
      <p>{describeAccess(endpoint)}</p>
      {query.length > 0 && <h3>Query</h3>}
      {query.length > 0 && <Fields schema={querySchema} resolve={resolve} />}
      {requestBody && payload("Body", requestBody)}
      {Object.entries(responses).map(
        ([status, response]) => !isFailure(status) && payload(`Reply ${status}`, response),
      )}
      {failures[0] && payload("Failure", failures[0][1])}
      <small>
        {failures.map(([status, { description = "" }]) => (
          <div key={status}>
            <strong>{status}</strong> <Ticked text={description} />
          </div>
        ))}
      </small>
    </div>
  );
}

const isFailure = (status: string): boolean => Number(status) >= 400;
const CREDENTIALS: Record<string, string> = { apiKey: "an API key", accessToken: "an access token" };

function describeAccess({ security = [] }: Endpoint): string {
  const schemes = security.flatMap(Object.keys).map((scheme) => CREDENTIALS[scheme] ?? scheme);
  if (schemes.length === 0) return "Needs no credential.";
  return `${schemes.length < security.length ? "Takes" : "Needs"} ${schemes.join(" or ")}.`;
}
