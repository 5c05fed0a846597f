import { basename } from 'node:path';
import blessed from 'blessed';
import { bar, count, grouped, percent, size } from '../text/figures.js';
import { plainText, span, spread } from '../text/lines.js';
import { Chart, PANEL } from './chart.js';
import type { History, Sample } from './history.js';

const SMALLEST = { width: 60, height: 18 };

const UNITS = ['B', 'KiB', 'MiB', 'GiB'];

/** Fills a screen of one size. Blessed's tags are off, so no text is taken for markup. */
export class Dashboard {
  private readonly heading: blessed.Widgets.BoxElement;
  private readonly panels:
    { commits: Chart; space: Chart; log: Chart; runtimes: blessed.Widgets.BoxElement } | undefined;

  constructor(
    private readonly screen: blessed.Widgets.Screen,
    intervalMs: number,
  ) {
    const { cols: width, rows: height } = screen;
    for (const child of [...screen.children]) child.detach();
    this.heading = blessed.box({
      parent: screen,
      height: 1,
      wrap: false,
      style: { inverse: true },
    });
    if (width < SMALLEST.width || height < SMALLEST.height) return;
    const [left, upper] = [Math.ceil(width / 2), Math.ceil((height - 1) / 2)];
    const columns = [
      { left: 0, width: left },
      { left, width: width - left },
    ];
    const rows = [
      { top: 1, height: upper },
      { top: 1 + upper, height: height - 1 - upper },
    ];
    const runtimes = { ...columns[1], ...rows[1], ...PANEL, label: ' Runtimes ', wrap: false };
    this.panels = {
      commits: new Chart(screen, { ...columns[0], ...rows[0] }, intervalMs),
      space: new Chart(screen, { ...columns[1], ...rows[0] }, intervalMs),
      log: new Chart(screen, { ...columns[0], ...rows[1] }, intervalMs),
      runtimes: blessed.box({ ...runtimes, parent: screen }),
    };
  }

  show(history: History): void {
    this.heading.setContent(this.headingFor(history));
    if (this.panels !== undefined) {
      const { commits, space, log, runtimes } = this.panels;
      showCommits(commits, history);
      showSpace(space, history);
      showLog(log, history);
      runtimes.setContent(describeRuntimes(history, Number(runtimes.height) - 2).join('\n'));
    }
    this.screen.render();
  }

  private headingFor({ inspection, commits }: History): string {
    if (this.panels === undefined)
      return `top needs ${SMALLEST.width}×${SMALLEST.height}. q quits.`;
    const name = span(` pnvm top  ${basename(inspection.media.path)}  ${inspection.flaw ?? ''}`);
    const total = span(`${count(commits, 'commit')} seen · q quits `);
    return plainText(spread([name], [total], this.screen.cols));
  }
}

function valuesOf(chart: Chart, { samples }: History, value: (sample: Sample) => number): number[] {
  return samples.slice(-chart.length).map(value);
}

function showCommits(chart: Chart, history: History): void {
  // The first sample has none before it, and so no rate.
  const values = valuesOf(chart, history, (sample) => sample.commitsPerSecond);
  if (history.samples.length <= chart.length) values.shift();
  const now = grouped(Math.round(history.latest.commitsPerSecond));
  chart.show(`Commits: ${now} a second`, [{ colour: 'green', values }]);
}

function showSpace(chart: Chart, history: History): void {
  const { usedBytes, fileBytes } = history.latest;
  const power = UNITS.findLastIndex((_, index) => index === 0 || fileBytes >= 4 * 1024 ** index);
  const inUnits = (bytes: (sample: Sample) => number): number[] =>
    valuesOf(chart, history, (sample) => Math.min(bytes(sample), fileBytes) / 1024 ** power);
  const [used, file] = [usedBytes, fileBytes].map((bytes) => (bytes / 1024 ** power).toFixed(1));
  chart.show(`Space: ${used} of ${file} ${UNITS[power]} used`, [
    { colour: 'magenta', values: inUnits((sample) => sample.fileBytes) },
    { colour: 'cyan', values: inUnits((sample) => sample.usedBytes) },
  ]);
}

function showLog(chart: Chart, history: History): void {
  const { liveLogBytes, logBytes } = history.latest;
  const values = valuesOf(chart, history, (sample) => (100 * sample.liveLogBytes) / logBytes);
  const label = `Log: ${percent(liveLogBytes / logBytes)} of ${size(logBytes)} live`;
  chart.show(label, [{ colour: 'yellow', values }]);
}

/** Readers hold no writer slot, so only writers can be listed. */
function describeRuntimes(history: History, rows: number): string[] {
  const { writers, durability } = history.latest;
  if (writers.length === 0) {
    const how = durability === undefined ? [] : [' The last one did not close the heap.'];
    return ['', ' No writer is attached.', ...how];
  }
  const row = (writerSlot: string, process: string, lock: string): string =>
    ` ${writerSlot.padStart(4)}  ${process.padStart(8)}  ${lock}`;
  const listed = writers.slice(0, writers.length > rows - 3 ? rows - 4 : undefined);
  return [
    ` ${count(writers.length, 'writer')}, durability ${durability ?? 'unknown'}`,
    '',
    row('Seat', 'Process', 'Holds the lock'),
    ...listed.map(({ writerSlot, processId }) => {
      const share = history.lockShare(writerSlot);
      return row(String(writerSlot), String(processId), `${bar(share, 10)} ${percent(share)}`);
    }),
    ...(listed.length < writers.length ? [` and ${writers.length - listed.length} more`] : []),
  ];
}
