import { damaged, positionAt } from '@pnvm/core/internal';
import type { Listing, Position, Reading, Reference, InspectedObject } from '@pnvm/core/internal';
import { ScanTask, type Task } from '../task.js';
import { clamp, grouped } from '../text/figures.js';
import { beside, fill, listRow, rule, span, spread, wrap, type Line } from '../text/lines.js';
import { ReferrersView } from './referrers.js';
import { findObject, firstRows, readRow, spanOf, tabulate, type ShownRow } from './rows.js';
import { searchRows } from './search.js';
import { blockOf, rowsFor, WIDE, type Host, type Size, type View } from './view.js';

/** Enough of a long value to fill a pane. */
const PANE_BYTES = 8192;

/** A walk of some rows, and the damage that ended it early, if any did. */
interface Walk {
  readonly positions: Position[];
  damage?: Reading;
}

/** The fields, elements or entries of one object. It reads only the rows that are on screen. */
export class ObjectView implements View {
  readonly hints = [
    ['enter', 'follow'],
    ['h', 'back'],
    ['/', 'search'],
    ['r', 'referrers'],
    ['b', 'block'],
  ] as const;
  task: Task | undefined;
  /** How far down the screen the selected row is. After a jump, it goes in the middle. */
  private screenRow: number | undefined;
  private pageRows = 1;
  private query = '';

  constructor(
    private readonly host: Host,
    private readonly reference: Reference,
    readonly title: string,
    private position?: Position,
  ) {}

  draw({ width, height }: Size): Line[] {
    const object = findObject(this.host.inspection, this.reference);
    if (!('listing' in object)) return [[span('  '), spanOf(object)]];
    this.pageRows = height - 2;
    const listWidth = width < WIDE ? width : Math.floor(width * 0.6);
    const list = this.drawRows(object.listing, listWidth);
    const row = this.selectedRow(object.listing, PANE_BYTES);
    const pane = { width: width - listWidth - 3, height: this.pageRows };
    const body =
      width < WIDE
        ? fill(list, this.pageRows)
        : beside(list, listWidth, row ? this.drawValue(row, pane) : [], this.pageRows);
    return [...body, rule(width), this.drawSummary(object, row, width)];
  }

  press(key: string): boolean {
    const { host, reference } = this;
    if (key === 'r') host.open(new ReferrersView(host, reference));
    else if (key === 'b') host.openBlock(reference.address);
    else if (key === 'm') host.showOnMap(blockOf(reference.address));
    else {
      const object = findObject(host.inspection, reference);
      return 'listing' in object && this.pressWithin(object, key);
    }
    return true;
  }

  private pressWithin(object: InspectedObject, key: string): boolean {
    const rows = rowsFor(key, this.pageRows);
    const row = this.selectedRow(object.listing);
    if (rows !== undefined) this.move(object.listing, rows);
    else if (row === undefined) return false;
    else if (key === 'enter') this.follow(row);
    else if (key === 'K') this.followKey(row);
    else if (key === 'B') this.host.openBlock(row.place ?? object.address);
    else if (key === 'n' || key === 'N') this.search(object, key === 'n' ? 1 : -1);
    else if (key === '/') {
      this.host.ask('Search', (query) => {
        this.query = query;
        this.search(object, 1);
      });
    } else return false;
    return true;
  }

  private follow({ value: { object, link }, step, place }: ShownRow): void {
    const address = link ?? place;
    if (object !== undefined) this.host.openObject(object, this.isRoots ? unquoted(step) : step);
    else if (address !== undefined) this.host.openBlock(address);
  }

  private followKey({ key }: ShownRow): void {
    if (key?.object === undefined) this.host.say('This row has no key that is an object.');
    else this.host.openObject(key.object, 'key');
  }

  private get isRoots(): boolean {
    return this.reference.address === this.host.inspection.roots.address;
  }

  private search(object: InspectedObject, direction: 1 | -1): void {
    const { host, query, position: from } = this;
    if (from === undefined || query === '') return;
    const arrive = (position: Position | undefined): void => {
      if (position === undefined) return host.say(`Not found: ${query}`);
      this.position = position;
      this.screenRow = undefined;
    };
    if (object.listing.isIndexed && /^#\d+$/.test(query))
      return arrive(positionAt(Number(query.slice(1))));
    const scan = searchRows(host.inspection, object, { query, from, direction });
    this.task = new ScanTask('Searching', scan, arrive);
  }

  /** Finds the selection again, in a listing that a writer may have changed. */
  private reselect(listing: Listing): Reading | undefined {
    const { position } = this;
    return this.host.inspection.attempt(
      () => void (this.position = position ? listing.resume(position) : listing.first()),
      (damage) => ((this.position = undefined), damaged(damage)),
    );
  }

  private selectedRow(listing: Listing, mostBytes?: number): ShownRow | undefined {
    this.reselect(listing);
    return this.position && readRow(this.host.inspection, listing, this.position, mostBytes);
  }

  private move(listing: Listing, rows: number): void {
    const { host } = this;
    if (Number.isFinite(rows)) {
      const { positions } = this.walk(listing, rows > 0 ? 1 : -1, Math.abs(rows));
      this.position = positions.at(-1) ?? this.position;
      if (Math.abs(rows) === 1) this.screenRow = (this.screenRow ?? 0) + rows * positions.length;
      return;
    }
    host.inspection.attempt(
      () => void (this.position = rows > 0 ? listing.last() : listing.first()),
      (damage) => host.say(damaged(damage).text),
    );
  }

  private walk(listing: Listing, direction: 1 | -1, most: number): Walk {
    const walk: Walk = { positions: [] };
    for (let last = this.position; last !== undefined && walk.positions.length < most;) {
      const from = last;
      last = this.host.inspection.attempt(
        () => listing.step(from, direction),
        (damage) => void (walk.damage = damaged(damage)),
      );
      if (last !== undefined) walk.positions.push(last);
    }
    return walk;
  }

  private drawRows(listing: Listing, width: number): Line[] {
    const { inspection } = this.host;
    const damage = this.reselect(listing);
    if (this.position === undefined)
      return [[span('  '), damage ? spanOf(damage) : span('Nothing is in it.', 'dim')]];
    const read = (position: Position): ShownRow => readRow(inspection, listing, position);
    const [above, below] = ([-1, 1] as const).map((direction) => {
      const { positions, damage: value } = this.walk(listing, direction, this.pageRows - 1);
      return [...positions, ...(value ? [{ step: '', value }] : [])];
    });
    const wanted = Math.max(this.screenRow ?? this.pageRows >> 1, this.pageRows - 1 - below.length);
    this.screenRow = clamp(wanted, 0, above.length);
    const shown = [...above.slice(0, this.screenRow).reverse(), this.position, ...below];
    const rows = shown.slice(0, this.pageRows).map((row) => ('trail' in row ? read(row) : row));
    return tabulate(inspection, rows, width - 2).map((line, index) =>
      listRow(line, index === this.screenRow, width),
    );
  }

  private drawValue({ value }: ShownRow, { width, height }: Size): Line[] {
    const { inspection } = this.host;
    const object = value.object && findObject(inspection, value.object);
    if (object === undefined || !('listing' in object)) return wrap([spanOf(value)], width, height);
    const rows = firstRows(inspection, object.listing, height - 2);
    return [[span(object.title, 'accent')], [], ...tabulate(inspection, rows, width)];
  }

  private drawSummary(object: InspectedObject, row: ShownRow | undefined, width: number): Line {
    const { title, address, id, listing } = object;
    const type = row?.type === undefined ? '' : `${row.type} · `;
    const place =
      this.position && `${grouped(this.position.index + 1)} of ${grouped(listing.size)}`;
    return spread(
      [span(` ${title}`, 'object'), span(`  block ${blockOf(address)} · stamp ${id}`, 'dim')],
      [span(type, 'dim'), span(`${place ?? ''} `)],
      width,
    );
  }
}

/** The name of a root, without the brackets and quotes of any other key. */
function unquoted(step: string): string {
  return step.replace(/^\["(.+)"\]$/, '$1');
}
