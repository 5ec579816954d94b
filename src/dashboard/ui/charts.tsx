import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useLive } from "./live.js";
import { CHART_SECONDS } from "./traffic.js";
import { formatDuration } from "./units.js";

const HEIGHT = 28;

export function Charts(): VNode {
  const { traffic } = useLive();
  const [, setTick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTick((tick) => tick + 1), 1000);
    return () => clearInterval(timer);
  }, []);
  const seconds = traffic.seconds(Date.now());
  const counts = seconds.map(({ count }) => count);
  const failures = seconds.map((second) => second.failures);
  const requests = sum(counts);
  const meanMs = sum(seconds.map(({ totalMs }) => totalMs)) / requests;
  return (
    <section class="charts" aria-label="The last minute">
      <Chart name="Rate" tone="accent" figure={`${requests}/min`} values={counts} />
      <Chart name="Errors" tone="bad" figure={`${sum(failures)}/min`} values={failures} />
      <Chart
        name="Latency"
        tone="warn"
        figure={requests > 0 ? formatDuration(meanMs) : "–"}
        values={seconds.map(({ count, totalMs }) => (count > 0 ? totalMs / count : 0))}
      />
    </section>
  );
}

interface ChartProps {
  readonly name: string;
  readonly tone: string;
  readonly figure: string;
  readonly values: readonly number[];
}

function Chart({ name, tone, figure, values }: ChartProps): VNode {
  const highest = Math.max(...values);
  const bars = values.map((value, index) =>
    value > 0
      ? `M${index} ${HEIGHT}v-${Math.max(2, (value / highest) * HEIGHT)}h0.75V${HEIGHT}z`
      : "",
  );
  return (
    <figure class="chart">
      <figcaption>
        <span class="muted">{name}</span>
        <strong>{figure}</strong>
      </figcaption>
      <svg
        class={tone}
        viewBox={`0 0 ${CHART_SECONDS} ${HEIGHT}`}
        preserveAspectRatio="none"
        aria-hidden="true"
      >
        <path d={bars.join("")} fill="currentColor" />
      </svg>
    </figure>
  );
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
