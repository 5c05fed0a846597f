import { Bytes, LogCopy, type LogChange, type LogRecord } from '@pnvm/core/internal';
import { count, grouped, size } from '../text/figures.js';
import { span, type Line } from '../text/lines.js';
import type { Tone } from '../text/tones.js';
import { Cursor } from './cursor.js';
import { hex } from './hex.js';
import { blockOf, type Host, type Size, type View } from './view.js';

const STATUS_TONES: Record<LogRecord['status'], Tone> = {
  live: 'good',
  retired: 'dim',
  torn: 'warning',
  stranded: 'damaged',
};

const CHANGES_PREVIEWED = 24;
const MOST_CHANGES_LISTED = 100_000;

/** The records of the redo log, newest first, as they were when the view was opened. */
export class LogView implements View {
  readonly title = 'log';
  readonly hints = [
    ['enter', 'changes'],
    ['b', 'block'],
    ['r', 'refresh'],
  ] as const;
  private log: LogCopy;
  private readonly cursor = new Cursor();

  constructor(private readonly host: Host) {
    this.log = new LogCopy(host.inspection);
  }

  draw({ width, height }: Size): Line[] {
    const { log } = this;
    const lineAt = (index: number): Line => this.lineFor(this.recordAt(index));
    return [
      [span(` Log of ${size(log.logBytes)}  `, 'strong'), ...this.summary()],
      [],
      [span(`  ${columns('Record', 'Status', 'Size')}Blocks changed`, 'dim')],
      ...this.cursor.draw(log.length, { width, height: height - 3 }, lineAt),
    ];
  }

  press(key: string): boolean {
    const { host, log } = this;
    const record = log.length > 0 ? this.recordAt(this.cursor.index) : undefined;
    if (key === 'r') [this.log, this.cursor.index] = [new LogCopy(host.inspection), 0];
    else if (key === 'b' && record) host.openBlock(record.address);
    else if (key === 'enter' && record) host.open(new ChangesView(host, log, record));
    else return this.cursor.press(key, log.length);
    return true;
  }

  private recordAt(index: number): LogRecord {
    return this.log.at(this.log.length - 1 - index);
  }

  private summary(): Line {
    const { checkpoint, isClosed, liveRecords, length } = this.log;
    if (checkpoint === undefined) return [span('There is no usable checkpoint.', 'damaged')];
    const live = isClosed ? 'closed cleanly' : `${grouped(liveRecords)} live`;
    return [span(`${count(length, 'record')}, ${live}; replay starts at ${checkpoint.sequence}`)];
  }

  private lineFor(record: LogRecord): Line {
    const { sequence, status, bytes, isSpill } = record;
    const [start, end] = columns(String(sequence), status, size(bytes)).split(status);
    const line = [span(start), span(status, STATUS_TONES[status]), span(end)];
    // A spill may be as large as the heap, so its changes are read only when they are asked for.
    if (isSpill) return [...line, span('a spill, which lies past the frontier', 'dim')];
    const { first, count } = this.log.changesOf(record, CHANGES_PREVIEWED);
    const blocks = first.map(({ address }) => blockOf(address)).join(' ');
    return [...line, span(`${grouped(count)}: `), span(blocks, 'link')];
  }
}

function columns(sequence: string, status: string, bytes: string): string {
  return `${sequence.padStart(10)}  ${status.padEnd(8)}  ${bytes.padStart(9)}  `;
}

/** The blocks that one record changes. */
class ChangesView implements View {
  readonly title: string;
  readonly hints = [
    ['enter', 'block'],
    ['h', 'back'],
  ] as const;
  private readonly changes: { first: LogChange[]; count: number };
  private readonly cursor = new Cursor();

  constructor(
    private readonly host: Host,
    log: LogCopy,
    record: LogRecord,
  ) {
    this.title = `record ${record.sequence}`;
    this.changes = log.changesOf(record, MOST_CHANGES_LISTED);
  }

  draw({ width, height }: Size): Line[] {
    const { first, count: total } = this.changes;
    const listed = total > first.length ? `, of which these are the first ${first.length}` : '';
    return [
      [span(`  ${count(total, 'change')} can be read${listed}`, 'strong')],
      [],
      ...this.cursor.draw(first.length, { width, height: height - 2 }, (index) => {
        const { address, words } = first[index];
        return [
          span(`block ${blockOf(address)}`.padEnd(18), 'link'),
          span(`${count(words, 'word')}, from byte 0x${hex(address % Bytes.Block)}`),
        ];
      }),
    ];
  }

  press(key: string): boolean {
    const change = this.changes.first.at(this.cursor.index);
    if (key !== 'enter' || !change) return this.cursor.press(key, this.changes.first.length);
    this.host.openBlock(change.address);
    return true;
  }
}
