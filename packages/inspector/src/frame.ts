// What is on screen at one moment: a view, with the tabs and the trail above it and the keys below.
import { basename } from 'node:path';
import { TABS, type Inspector } from './inspector.js';
import type { Task } from './task.js';
import { bar, percent, size } from './text/figures.js';
import { clip, clipStart, fill, rule, span, spread, widthOf, type Line } from './text/lines.js';
import type { Size } from './views/view.js';

export interface Frame {
  readonly header: readonly Line[];
  readonly body: readonly Line[];
  readonly footer: Line;
}

const SMALLEST: Size = { width: 40, height: 12 };

/** The rows of the header and the footer. */
const MARGIN_ROWS = 4;

const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';

export function drawFrame(inspector: Inspector, { width, height }: Size): Frame {
  const clipped = (line: Line): Line => clip(line, width);
  if (width < SMALLEST.width || height < SMALLEST.height) {
    const plea = `The inspector needs ${SMALLEST.width}×${SMALLEST.height}. q quits.`;
    return { header: [], body: [], footer: clipped([span(plea)]) };
  }
  inspector.inspection.catchUp();
  const body = { width, height: height - MARGIN_ROWS };
  return {
    header: [drawTabs(inspector, width), drawTrail(inspector, width), rule(width)].map(clipped),
    body: fill(inspector.drawView(body), body.height).map(clipped),
    footer: clipped(drawFooter(inspector, width)),
  };
}

function drawTabs({ tab, inspection }: Inspector, width: number): Line {
  const isNarrow = width < 70;
  const tabs = TABS.flatMap((name, index) =>
    name === tab
      ? [span(`[${index + 1} ${name}]`, 'selected')]
      : [span(` ${index + 1}`, 'accent'), span(isNarrow ? ' ' : ` ${name} `)],
  );
  const name = clip([span(basename(inspection.media.path), 'strong')], width - widthOf(tabs) - 13);
  return spread(tabs, [...name, span(`  ${size(inspection.media.size())} `, 'dim')], width);
}

function drawTrail({ trail, inspection }: Inspector, width: number): Line {
  const steps = trail
    .slice(-width)
    .flatMap(({ title }, index, { length }) => [
      span(index === 0 ? ' ' : ' › ', 'dim'),
      ...clip([span(title, index === length - 1 ? 'strong' : 'plain')], 32),
    ]);
  const flaw = inspection.flaw === undefined ? [] : [span(`${inspection.flaw} `, 'damaged')];
  const state = clip(
    [...flaw, ...(inspection.isLive ? [span('● live ', 'good')] : [])],
    width - 20,
  );
  return spread(clipStart(steps, width - widthOf(state) - 1), state, width);
}

function drawFooter({ prompt, message, view }: Inspector, width: number): Line {
  if (prompt !== undefined) {
    const answer = clipStart([span(prompt.answer)], width - prompt.question.length - 5);
    return [span(` ${prompt.question}: `, 'accent'), ...answer, span('▏')];
  }
  if (message !== undefined) return [span(` ${message}`, 'warning')];
  const hint = ([key, action]: readonly [string, string]): Line => [
    span(` ${key}`, 'accent'),
    span(` ${action} `, 'dim'),
  ];
  const left =
    view.task?.state === 'running'
      ? [...drawProgress(view.task), ...hint(['esc', 'stop'])]
      : view.hints.flatMap(hint);
  return spread(left, [...hint(['?', 'help']), ...hint(['q', 'quit'])], width);
}

function drawProgress({ label, progress }: Task): Line {
  const spinner = SPINNER[Math.floor(performance.now() / 100) % SPINNER.length];
  const gauge = progress === undefined ? spinner : `${bar(progress, 20)} ${percent(progress)}`;
  return [span(` ${label} `, 'strong'), span(`${gauge} `, 'link')];
}
