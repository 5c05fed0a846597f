import { findReferrers, type Reference, type Referrer } from '@pnvm/core/internal';
import { ScanTask, type Task } from '../task.js';
import { count } from '../text/figures.js';
import { fit, span, type Line } from '../text/lines.js';
import { Cursor } from './cursor.js';
import { findObject, preview, readRow, spanOf } from './rows.js';
import type { Host, Size, View } from './view.js';

/** The rest are only counted. */
const MOST_LISTED = 10_000;

/** What refers to an object. Nothing in a heap records that, so it takes a scan. */
export class ReferrersView implements View {
  readonly title = 'referrers';
  readonly hints = [
    ['enter', 'go to it'],
    ['h', 'back'],
  ] as const;
  readonly task: Task;
  private readonly referrers: Referrer[] = [];
  private readonly cursor = new Cursor();
  private found = 0;

  constructor(
    private readonly host: Host,
    target: Reference,
  ) {
    const scan = findReferrers(host.inspection, target, (referrer) => {
      if (this.found++ < MOST_LISTED) this.referrers.push(referrer);
    });
    this.task = new ScanTask('Scanning', scan);
  }

  draw({ width, height }: Size): Line[] {
    const { referrers, found } = this;
    const soFar = this.task.state === 'done' ? '' : ' so far';
    const listed = found > MOST_LISTED ? `, of which these are the first ${MOST_LISTED}` : '';
    return [
      [span(`  ${count(found, 'reference')} to this object${soFar}${listed}`, 'strong')],
      [],
      ...this.cursor.draw(referrers.length, { width, height: height - 2 }, (index) =>
        this.lineFor(referrers[index], width),
      ),
    ];
  }

  press(key: string): boolean {
    const referrer = this.referrers.at(this.cursor.index);
    if (key !== 'enter' || referrer === undefined)
      return this.cursor.press(key, this.referrers.length);
    this.host.openObject(referrer.holder, undefined, referrer.position);
    return true;
  }

  private lineFor({ holder, position, isKey }: Referrer, width: number): Line {
    const { inspection } = this.host;
    const object = findObject(inspection, holder);
    if (!('listing' in object)) return [spanOf(object)];
    const present = inspection.attempt(
      () => object.listing.resume(position),
      () => undefined,
    );
    const step = isKey ? 'as a key' : present && readRow(inspection, object.listing, present).step;
    const text = holder.address === inspection.roots.address ? 'roots' : object.title;
    return [
      ...fit([span(step ?? '')], Math.floor(width / 4)),
      span(' in ', 'dim'),
      ...preview(inspection, { kind: 'object', text, object: holder }, width),
    ];
  }
}
