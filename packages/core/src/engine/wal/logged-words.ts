import type { Control } from '../format/control.js';
import type { Block } from '../format/units.js';
import { forEachChange } from './changes.js';
import type { Records } from './records.js';

/** Which words the live log would overwrite, were it replayed. It reads each record once. */
export class LoggedWords {
  /** No larger than the log, so a `Map` will do. */
  private readonly dirtyByBlock = new Map<Block, number>();
  private firstSequence = 0;
  private readTo = 0;

  constructor(
    private readonly control: Control,
    private readonly records: Records,
  ) {}

  covers(block: Block, words: number): boolean {
    const { logStart, logTail } = this.control;
    if (logStart === logTail) return false;
    const { records, dirtyByBlock } = this;
    if (records.sequenceAt(logStart) !== this.firstSequence) {
      this.firstSequence = records.sequenceAt(logStart);
      this.readTo = logStart;
      dirtyByBlock.clear();
    }
    for (; this.readTo < logTail; this.readTo = records.offsetAfter(this.readTo)) {
      forEachChange(records.changesOf(this.readTo), (changed, dirty) => {
        dirtyByBlock.set(changed, (dirtyByBlock.get(changed) ?? 0) | dirty);
      });
    }
    return ((dirtyByBlock.get(block) ?? 0) & words) !== 0;
  }
}
