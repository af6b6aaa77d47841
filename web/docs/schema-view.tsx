import type { VNode } from "preact";
import { useState } from "preact/hooks";

/** The part of JSON Schema that the reference shows. */
export interface Schema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  const?: unknown;
  enum?: unknown[];
  default?: unknown;
  minimum?: number;
  exclusiveMinimum?: number;
  maximum?: number;
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
}

/** Follows a `$ref`. */
export type Resolve = (schema: Schema) => Schema;

/** The fields of an object. Nested ones are rendered when unfolded, since a schema may hold itself. */
export function Fields({ schema, resolve }: { schema: Schema; resolve: Resolve }): VNode {
  const shapes = objectsIn(schema, resolve);
  if (shapes.length === 0) return <small>{typeOf(schema, resolve)}</small>;
  return (
    <div class="stack">
      {shapes.map(({ properties = {}, required = [] }, index) => (
        <ul
          key={index}
          class="fields"
          aria-label={shapes.length > 1 ? `Form ${index + 1} of ${shapes.length}` : undefined}
        >
          {Object.entries(properties).map(([name, field]) => (
            <FieldView key={name} name={name} schema={field} required={required.includes(name)} resolve={resolve} />
          ))}
        </ul>
      ))}
    </div>
  );
}

function FieldView(props: { name: string; schema: Schema; required: boolean; resolve: Resolve }): VNode {
  const { name, schema, required, resolve } = props;
  const [open, setOpen] = useState(false);
  const nested = objectsIn(schema, resolve).length;
  const description =
    schema.description ?? variantsOf(schema, resolve).find((variant) => variant.description)?.description;
  const facts = [
    typeOf(schema, resolve),
    !required && "optional",
    schema.default !== undefined && `default ${JSON.stringify(schema.default)}`,
  ];
  return (
    <li>
      <code>{name}</code> <small>{facts.filter(Boolean).join(" · ")}</small>
      {description && <Description text={description} />}
      {nested > 0 && (
        <details onToggle={(event) => setOpen(event.currentTarget.open)}>
          <summary>{nested > 1 ? `One of ${nested} forms` : "Fields"}</summary>
          {open && <Fields schema={schema} resolve={resolve} />}
        </details>
      )}
    </li>
  );
}

/** Descriptions use no Markdown but backticks. */
export function Ticked({ text }: { text: string }): VNode {
  return <>{text.split("`").map((piece, index) => (index % 2 ? <code key={index}>{piece}</code> : piece))}</>;
}

function Description({ text }: { text: string }): VNode {
  return (
    <p>
      <Ticked text={text} />
    </p>
  );
}

function variantsOf(schema: Schema, resolve: Resolve): Schema[] {
  const resolved = resolve(schema);
  const variants = resolved.anyOf ?? resolved.oneOf ?? resolved.allOf;
  return variants ? variants.flatMap((variant) => variantsOf(variant, resolve)) : [resolved];
}

function objectsIn(schema: Schema, resolve: Resolve): Schema[] {
  return variantsOf(schema, resolve)
    .flatMap((variant) => (variant.items ? variantsOf(variant.items, resolve) : [variant]))
    .filter(({ properties = {} }) => Object.keys(properties).length > 0);
}

function typeOf(schema: Schema, resolve: Resolve, inList = false): string {
  const names = variantsOf(schema, resolve).flatMap((variant) => {
    const values = variant.const === undefined ? variant.enum : [variant.const];
    if (values) return values.map((value) => JSON.stringify(value));
    if (variant.items && !inList) return `list of ${typeOf(variant.items, resolve, true)}`;
    return [variant.type ?? "any"].flat().map((type) => type + rangeOf(variant));
  });
  return [...new Set(names)].join(" | ");
}

function rangeOf({ minimum, exclusiveMinimum, maximum }: Schema): string {
  // Integers come with the bounds of a safe integer, which say nothing.
  const bounds = Object.entries({ "≥": minimum, ">": exclusiveMinimum, "≤": maximum })
    .filter(([, bound]) => bound !== undefined && Math.abs(bound) < Number.MAX_SAFE_INTEGER)
    .map(([sign, bound]) => `${sign} ${bound}`);
  return bounds.length > 0 ? ` (${bounds.join(", ")})` : "";
}
