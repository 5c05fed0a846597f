import type { Comparison } from '../harness/compare.js';
import type { KindMeasurement, Measurement } from '../harness/results.js';
import { legendLines } from '../report/comparison.js';
import { conditionLines } from '../report/text.js';

const comment = (line: string): string => `# ${line}`;

/** A latency that too few samples cannot tell is left out. Any failed operation fails the run. */
function kindLines({ kind, operations, latencyUs }: KindMeasurement): string[] {
  const figures = {
    Operations: operations,
    'AverageLatency(us)': latencyUs.mean,
    'MinLatency(us)': latencyUs.min,
    'MaxLatency(us)': latencyUs.max,
    '95thPercentileLatency(us)': latencyUs.p95,
    '99thPercentileLatency(us)': latencyUs.p99,
    'Return=OK': operations,
  };
  return Object.entries(figures).flatMap(([name, value]) =>
    value === null ? [] : [`[${kind}], ${name}, ${value}`],
  );
}

/** As in YCSB, these are of all measured operations together, rather than a median. */
function measurementLines({ operations, opsPerSecond, kinds }: Measurement): string[] {
  const seconds = opsPerSecond.samples.reduce((sum, rate) => sum + operations / rate, 0);
  return [
    `[OVERALL], RunTime(ms), ${Math.round(seconds * 1000)}`,
    `[OVERALL], Throughput(ops/sec), ${(operations * opsPerSecond.samples.length) / seconds}`,
    ...kinds.flatMap(kindLines),
  ];
}

/** YCSB's own output, a block for each workload and back end. Every other line starts with `#`. */
export function formatAsYcsb(report: Comparison): string {
  const blocks = report.sections.flatMap(({ title, measurements }) =>
    measurements.flatMap((row) => [
      comment(`${row.workload} on ${row.backend}: ${title}`),
      ...measurementLines(row),
    ]),
  );
  return [...[...conditionLines(report), ...legendLines(report)].map(comment), ...blocks].join(
    '\n',
  );
}
