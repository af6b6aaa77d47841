import type { VNode } from "preact";

interface ChartProps {
  title: string;
  /** Oldest first. */
  values: number[];
  format(value: number): string;
  /** What the line spans, or what to do while there is none. */
  caption: string;
}

const WIDTH = 200;
const HEIGHT = 50;

export function Chart({ title, values, format, caption }: ChartProps): VNode {
  const last = values.at(-1);
  const peak = Math.max(0, ...values);
  const line = values.length === 1 ? [...values, ...values] : values;
  const points = line
    .map((value, index) => `${(index / (line.length - 1)) * WIDTH},${HEIGHT - (value / (peak || 1)) * HEIGHT * 0.9}`)
    .join(" ");
  return (
    <figure class="card chart">
      <figcaption>
        {title}
        <strong>{last === undefined ? "–" : format(last)}</strong>
      </figcaption>
      <svg
        viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${title}: at most ${format(peak)}`}
      >
        <polygon points={`0,${HEIGHT} ${points} ${WIDTH},${HEIGHT}`} />
        <polyline points={points} />
      </svg>
      <small>{caption}</small>
    </figure>
  );
}
