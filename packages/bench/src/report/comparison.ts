import type { Comparison, Section } from '../harness/compare.js';
import { isVariant, type Footprint, type Measurement } from '../harness/results.js';
import { conditionLines, count, decimal, size, spread, table, times, type Column } from './text.js';

const NAME_COLUMNS: readonly Column<Measurement>[] = [
  { head: 'workload', align: 'left', cell: (row) => row.workload },
  { head: 'back end', align: 'left', cell: (row) => row.backend },
];

export const MEASUREMENT_COLUMNS: readonly Column<Measurement>[] = [
  ...NAME_COLUMNS,
  { head: 'ops/s', cell: (row) => count(row.opsPerSecond.median) },
  { head: 'spread', cell: (row) => spread(row.opsPerSecond) },
  { head: 'pnvm is', cell: (row) => times(row.pnvmRatio) },
  { head: 'p50 µs', cell: (row) => decimal(row.latencyUs.p50) },
  { head: 'p99', cell: (row) => decimal(row.latencyUs.p99) },
  { head: 'p99.9', cell: (row) => decimal(row.latencyUs.p999) },
  { head: 'p99.99', cell: (row) => decimal(row.latencyUs.p9999) },
  { head: 'fences/op', cell: (row) => decimal(row.fencesPerOperation) },
];

/** The variants of pnvm beside the other stores, if the section has both. */
function variantTables({ measurements }: Section): string[] {
  const variants = new Set(measurements.map((row) => row.backend).filter(isVariant));
  const others = measurements.filter(({ backend }) => backend !== 'pnvm' && !isVariant(backend));
  if (variants.size === 0 || others.length === 0) return [];
  const columns = [...variants].map((name): Column<Measurement> => ({
    head: `${name} is`,
    cell: (row) => times(row.variantRatios[name] ?? null),
  }));
  return [table([...NAME_COLUMNS, ...columns], others)];
}

function footprintTable({ footprints, dataBytes }: Section): string {
  const ratioOf = ({ loadedBytes }: Footprint): number | null =>
    loadedBytes > 0 ? loadedBytes / dataBytes : null;
  const columns: Column<Footprint>[] = [
    { head: 'back end', align: 'left', cell: (row) => row.backend },
    { head: 'file after load', cell: (row) => size(row.loadedBytes) },
    { head: 'of the data', cell: (row) => times(ratioOf(row)) },
    { head: 'file at end', cell: (row) => size(row.finalBytes) },
    { head: 'peak memory', cell: (row) => size(row.peakMemoryBytes) },
    { head: 'survives', align: 'left', cell: (row) => row.survives },
  ];
  return table(columns, footprints);
}

export function measurementsOf({ sections }: Comparison): Measurement[] {
  return sections.flatMap((section) => section.measurements);
}

/** The size of the repeats, which may differ from one workload to the next. */
function workLine(measurements: readonly Measurement[]): string {
  const sizes = new Map<string, Set<string>>();
  for (const { workload, operations, warmup } of measurements) {
    const text = `${count(operations)} after ${count(warmup)} to warm up`;
    sizes.set(text, (sizes.get(text) ?? new Set()).add(workload));
  }
  const parts = [...sizes].map(([text, names]) =>
    sizes.size > 1 ? `${text} (${[...names].join('; ')})` : text,
  );
  return `Operations in each repeat: ${parts.join(', ')}.`;
}

export const HOW_TO_READ =
  'Throughput is the median of the repeats. "pnvm is" above 1× means that pnvm is faster.';

/** What each back end survives with which settings, and what was skipped. */
export function backendLines(...reports: readonly Comparison[]): string[] {
  const rows = reports.flatMap(measurementsOf);
  return [
    ...new Set(rows.map((row) => `${row.backend} survives: ${row.survives}; ${row.settings}`)),
    ...reports.flatMap((report) => report.notes),
  ];
}

export function legendLines(...reports: readonly Comparison[]): string[] {
  return [workLine(reports.flatMap(measurementsOf)), ...backendLines(...reports)];
}

export function formatComparison(report: Comparison): string {
  const sections = report.sections
    .filter(({ measurements }) => measurements.length > 0)
    .flatMap((section) => [
      '',
      `${report.suite}: ${section.title}`,
      table(MEASUREMENT_COLUMNS, section.measurements),
      ...variantTables(section),
      footprintTable(section),
    ]);
  return [...conditionLines(report), ...sections, '', HOW_TO_READ, ...legendLines(report)].join(
    '\n',
  );
}
