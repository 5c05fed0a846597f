import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { createWeakList } from '@pnvm/native';
import type { ObjectId } from '../../engine/format/units.js';

const COHORT_SIZE = 256;
/** More cohorts than V8's young generation holds, so any that outlast so many are really in use. */
const MOST_COHORTS = 1024;

/**
 * Knows which objects the program may still hold. A weak reference for each proxy would cost more
 * than making it, so handles are tracked in cohorts, where each keeps the others alive. Nearly all
 * cohorts die young. One that lasts is dissolved, and its members are tracked singly.
 */
export class HeldObjects<Handle extends { cohort: Handle[] | undefined }> {
  /** While set, every object from this id on counts as held, with or without a proxy. */
  floor: ObjectId | undefined;
  private cohort = Array<Handle>(COHORT_SIZE);
  private count = 0;
  private readonly cohorts = createWeakList<Handle[]>();
  private readonly singles = createWeakList<Handle>();
  private pruneSinglesAt = COHORT_SIZE * MOST_COHORTS;

  add(handle: Handle): void {
    const { cohort } = this;
    handle.cohort = cohort;
    cohort[this.count++] = handle;
    if (this.count !== COHORT_SIZE) return;
    if (this.seal() >= 2 * MOST_COHORTS && this.cohorts.prune() >= MOST_COHORTS) this.dissolve();
  }

  /** The handles that V8 has not collected. To be `thorough`, it has V8 collect first. */
  list(thorough: boolean): Handle[] {
    this.seal();
    this.dissolve();
    if (thorough) collectV8();
    this.singles.prune();
    return this.singles.survivors();
  }

  private seal(): number {
    const count = this.cohorts.add(this.cohort);
    this.cohort = Array<Handle>(COHORT_SIZE);
    this.count = 0;
    return count;
  }

  private dissolve(): void {
    let count = 0;
    for (const cohort of this.cohorts.survivors()) {
      cohort.forEach((handle) => {
        handle.cohort = undefined;
        count = this.singles.add(handle);
      });
      cohort.length = 0;
    }
    this.cohorts.clear();
    if (count > this.pruneSinglesAt)
      this.pruneSinglesAt = Math.max(this.pruneSinglesAt, 2 * this.singles.prune());
  }
}

let collect = globalThis.gc;

/** Node hands out V8's collector only to a context that is made while this flag is set. */
function collectV8(): void {
  if (collect === undefined) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as NodeJS.GCFunction;
    setFlagsFromString('--no-expose-gc');
  }
  collect();
}
