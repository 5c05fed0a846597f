import type blessed from 'blessed';
import contrib from 'blessed-contrib';
import { clip, plainText, span } from '../text/lines.js';

export interface Series {
  readonly colour: string;
  /** The newest comes last. */
  readonly values: readonly number[];
}

export interface Place {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

/** The options that a line chart reads again each time that it gets data. */
interface Scale {
  maxY: number;
  numYLabels: number;
  showNthLabel: number;
}

const SAMPLES_PER_LABEL = 10;

/** A corner, a dash and a space on each side. A title with less would wrap into the chart. */
const TITLE_MARGIN = 6;

export const PANEL = {
  border: { type: 'line' },
  style: { border: { fg: 'blue' }, label: { bold: true } },
} as const;

/** The smallest of 1, 2, 5, 10, 20 and so on that is at least `value`. */
function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return power * ([1, 2, 5].find((factor) => factor * power >= value) ?? 10);
}

/** Lines over time, with the present at the right edge and round numbers up the side. */
export class Chart {
  /** How many samples it shows. */
  readonly length: number;
  private readonly line: contrib.Widgets.LineElement;
  private readonly times: string[];
  private readonly steps: number;
  private readonly titleWidth: number;

  constructor(screen: blessed.Widgets.Screen, place: Place, intervalMs: number) {
    const style = { ...PANEL.style, text: 'normal', baseline: 'blue' };
    const options = { ...place, ...PANEL, style, label: ' ', xLabelPadding: 10, abbreviate: true };
    this.line = contrib.line(options);
    screen.append(this.line);
    this.length = SAMPLES_PER_LABEL * Math.floor((place.width - 10) / SAMPLES_PER_LABEL);
    this.steps = place.height < 16 ? 2 : 5;
    this.titleWidth = place.width - TITLE_MARGIN;
    this.times = Array.from({ length: this.length }, (_, index) =>
      ago(((this.length - index) * intervalMs) / 1000),
    );
  }

  show(title: string, series: readonly Series[]): void {
    const highest = Math.max(0, ...series.flatMap(({ values }) => values));
    const step = roundUp(highest / this.steps);
    const labels = Math.max(1, Math.ceil(highest / step));
    // The widget labels every step but the one at its maximum, so that lies half a step higher.
    const scale: Scale = {
      maxY: step * (labels + 0.5),
      numYLabels: labels + 0.5,
      showNthLabel: SAMPLES_PER_LABEL,
    };
    Object.assign(this.line.options, scale);
    this.line.setLabel(` ${plainText(clip([span(title)], this.titleWidth))} `);
    this.line.setData(
      series.map(({ colour, values }) => ({
        x: this.times,
        // The widget draws no line to or from NaN.
        y: [...Array<number>(this.length - values.length).fill(NaN), ...values],
        style: { line: colour },
      })),
    );
  }
}

function ago(seconds: number): string {
  return seconds < 600 ? `-${Number(seconds.toFixed(1))}s` : `-${Math.round(seconds / 60)}m`;
}
