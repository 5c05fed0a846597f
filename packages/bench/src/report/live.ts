import blessed from 'blessed';
import contrib from 'blessed-contrib';
import { median } from '../harness/statistics.js';
import type { Reading } from '../options.js';
import { count, decimal } from './text.js';

const COLOURS = ['green', 'yellow', 'cyan', 'magenta', 'red', 'blue', 'white'];
const LOWER_ROWS = 11;
const SMALLEST = { columns: 50, rows: LOWER_ROWS + 8 };

const colourOf = (series: number): string => COLOURS[series % COLOURS.length];
const figure = (value: number): string => (value < 100 ? decimal(value) : count(value));

/** Charts on the terminal while a suite runs. They are drawn between the timed stretches. */
export class LiveView {
  readonly #screen: blessed.Widgets.Screen;
  readonly #progress: string[] = [];
  readonly #hasColour = !process.env.NO_COLOR;
  /** The chart that was last heard of. */
  #title = '';
  readonly #series = new Map<string, Reading[]>();

  constructor(output: NodeJS.WriteStream) {
    // blessed cannot parse the entries of today's terminals, but all of them speak this one.
    this.#screen = blessed.screen({ output, terminal: 'xterm', forceUnicode: true });
    // The charts need Unicode anyway, so the borders can be drawn with it too.
    Object.assign(Reflect.get(this.#screen, 'tput') as object, { brokenACS: true });
    this.#screen.on('resize', () => this.#draw());
  }

  readonly onProgress = (line: string): void => {
    this.#progress.push(line);
    this.#draw();
  };

  readonly onReading = (reading: Reading): void => {
    const { chart, series, x } = reading;
    const startsOver = x < (this.#series.get(series)?.at(-1)?.x ?? -Infinity);
    if (chart !== this.#title || startsOver) this.#series.clear();
    this.#title = chart;
    this.#series.set(series, [...(this.#series.get(series) ?? []), reading]);
    this.#draw();
  };

  close(): void {
    this.#screen.destroy();
  }

  /** A chart takes its size when it is attached, so all is made anew. */
  #draw(): void {
    const screen = this.#screen;
    for (const child of [...screen.children]) child.destroy();
    if (screen.cols >= SMALLEST.columns && screen.rows >= SMALLEST.rows) this.#drawChart();
    const lower = { bottom: 0, height: LOWER_ROWS, border: 'line', wrap: false } as const;
    const content = this.#progress.slice(2 - LOWER_ROWS).join('\n');
    screen.append(blessed.box({ ...lower, label: ' Progress ', right: 0, width: '50%', content }));
    const medians = { label: ' Median so far ', left: 0, width: '50%', tags: true };
    screen.append(blessed.box({ ...lower, ...medians, content: this.#medianBars() }));
    screen.render();
  }

  #drawChart(): void {
    const all = [...this.#series.values()];
    const longest = all.reduce((a, b) => (b.length > a.length ? b : a), []);
    const chart = contrib.line({
      label: ` ${this.#title || 'No figures yet'} `,
      height: this.#screen.rows - LOWER_ROWS,
      border: { type: 'line' },
      style: { text: this.#paint('white'), baseline: this.#paint('white') },
      maxY: 1.1 * Math.max(1, ...all.flat().map(({ y }) => y)),
    });
    this.#screen.append(chart);
    if (all.length === 0) return;
    // A line needs two points, so a single reading is drawn level.
    const points = (readings: Reading[]): Reading[] =>
      readings.length === 1 ? [readings[0], readings[0]] : readings;
    chart.setData(
      all.map((readings, at) => ({
        x: points(longest).map(({ x }) => String(x)),
        y: points(readings).map(({ y }) => y),
        style: { line: this.#paint(colourOf(at)) },
      })),
    );
  }

  #paint(colour: string): string {
    return this.#hasColour ? colour : 'normal';
  }

  /** They are also the chart's legend. */
  #medianBars(): string {
    const rows = [...this.#series].map(([name, readings]) => ({
      name,
      value: median(readings.map(({ y }) => y)),
    }));
    const nameWidth = Math.max(...rows.map(({ name }) => name.length));
    const most = Math.max(1, ...rows.map(({ value }) => value));
    const room = Math.max(0, this.#screen.cols / 2 - nameWidth - figure(most).length - 5);
    const lines = rows.map(({ name, value }, at) => {
      const number = figure(value).padStart(figure(most).length);
      const bar = '█'.repeat(Math.round((value / most) * room));
      const line = `${name.padEnd(nameWidth)} ${number} ${bar}`;
      return this.#hasColour ? `{${colourOf(at)}-fg}${line}{/}` : line;
    });
    return lines.join('\n');
  }
}
