import type { CheckReport, Finding } from '@pnvm/core';
import { CheckTask } from '../check-task.js';
import { count, grouped } from '../text/figures.js';
import { fill, paragraph, rule, span, type Line } from '../text/lines.js';
import { Cursor } from './cursor.js';
import { startOf, type Host, type Size, type View } from './view.js';

const DETAIL_ROWS = 5;

/** What fsck finds. */
export class FindingsView implements View {
  readonly title = 'findings';
  readonly hints = [
    ['enter', 'block'],
    ['m', 'map'],
    ['r', 'check'],
  ] as const;
  task: CheckTask | undefined;
  private readonly cursor = new Cursor();

  constructor(private readonly host: Host) {
    if (!host.inspection.isLive) this.check();
  }

  draw({ width, height }: Size): Line[] {
    const report = this.task?.report;
    if (report === undefined) return [[], ...indented(this.whyNoReport(), width)];
    const { findings } = report;
    const rows = Math.max(1, height - 3 - DETAIL_ROWS);
    const list = this.cursor.draw(findings.length, { width, height: rows }, (index) =>
      lineFor(findings[index]),
    );
    const details = detailsOf(findings.at(this.cursor.index), report);
    return [
      verdictOf(report),
      [],
      ...fill(list, rows),
      rule(width),
      ...details.flatMap((text) => indented(text, width)),
    ];
  }

  press(key: string): boolean {
    const findings = this.task?.report?.findings ?? [];
    const block = findings.at(this.cursor.index)?.block;
    if (key === 'r') this.check();
    else if (key !== 'enter' && key !== 'm') return this.cursor.press(key, findings.length);
    else if (block === undefined) this.host.say('This names no block.');
    else if (key === 'm') this.host.showOnMap(block);
    else this.host.openBlock(startOf(block));
    return true;
  }

  private check(): void {
    this.task?.stop();
    this.task = new CheckTask(this.host.inspection.media.path, ({ findings }) => {
      const damage = findings.flatMap(({ severity, block, message }) =>
        severity === 'damage' && block !== undefined ? [[block, message] as const] : [],
      );
      this.host.damagedBlocks = new Map(damage.reverse());
    });
  }

  private whyNoReport(): string {
    if (this.task === undefined)
      return 'A program is writing to this heap, and may have to wait while it is checked. Press r to check it.';
    if (this.task.state === 'running')
      return 'Checking every structure. The other tabs work meanwhile.';
    return this.task.failure ?? 'The check was stopped. Press r to start it again.';
  }
}

const indented = (text: string, width: number): Line[] =>
  paragraph(text, width - 3).map((line) => [span(' '), ...line]);

function verdictOf({ ok, findings, omittedFindings, objects, blocks }: CheckReport): Line {
  const omitted = omittedFindings > 0 ? `, and ${grouped(omittedFindings)} more` : '';
  const counted = blocks > 0 ? ` in ${count(objects, 'object')} and ${count(blocks, 'block')}` : '';
  return [
    ok ? span(' Clean  ', 'good') : span(' Damaged  ', 'damaged'),
    span(`${count(findings.length, 'finding')}${omitted}${counted}`),
  ];
}

function lineFor({ severity, code, block, message }: Finding): Line {
  return [
    span(`${severity}  `, severity === 'damage' ? 'damaged' : 'warning'),
    span(`${code.padEnd(11)} `),
    span(block === undefined ? '' : `block ${block}  `, 'link'),
    span(message),
  ];
}

function detailsOf(finding: Finding | undefined, { undetectable }: CheckReport): string[] {
  if (finding === undefined) return [undetectable];
  const { message, path, repair, severity } = finding;
  return [
    `${message[0].toUpperCase()}${message.slice(1)}`,
    ...(path === undefined ? [] : [`Path: ${path}`]),
    ...(severity === 'damage' ? [`A repair would: ${repair}`] : []),
  ];
}
