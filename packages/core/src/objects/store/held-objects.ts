import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { createWeakList } from '@pnvm/native';
import type { ObjectId } from '../../engine/format/units.js';
import { IdTable, NOT_LISTED } from './id-table.js';

const COHORT_SIZE = 256;
/** More cohorts than V8's young generation holds, so any that outlast so many are really in use. */
const MOST_COHORTS = 1024;

interface Member<Handle> {
  readonly id: ObjectId;
  cohort: Handle[] | undefined;
  /** Whether `find` gives it. */
  isShared: boolean;
}

/**
 * Knows which objects the program may still hold, and finds the handle that it holds one by. A weak
 * reference for each proxy would cost more than making it, so handles are tracked in cohorts, where
 * each keeps the others alive. Nearly all cohorts die young. One that lasts is dissolved, and its
 * members are tracked singly.
 */
export class HeldObjects<Handle extends Member<Handle>> {
  /** While set, every object from this id on counts as held, with or without a proxy. */
  floor: ObjectId | undefined;
  private cohort = Array<Handle>(COHORT_SIZE);
  private count = 0;
  private readonly cohorts = createWeakList<Handle[]>();
  private cohortCount = 0;
  /** For each shared handle, its place when the members of all cohorts are counted in order. */
  private readonly places = new IdTable();
  private readonly singles = createWeakList<Handle>();
  private singleCount = 0;
  private pruneSinglesAt = COHORT_SIZE * MOST_COHORTS;
  /** For each shared handle, its index in `singles`. */
  private readonly indexes = new IdTable();

  add(handle: Handle): void {
    const { cohort } = this;
    if (handle.isShared) this.places.set(handle.id, this.cohortCount * COHORT_SIZE + this.count);
    handle.cohort = cohort;
    cohort[this.count++] = handle;
    if (this.count !== COHORT_SIZE) return;
    this.seal();
    if (this.places.isCrowded || this.cohortCount >= 2 * MOST_COHORTS) this.pruneCohorts();
  }

  /** The latest shared handle of an object, unless V8 has collected it. */
  find(id: ObjectId): Handle | undefined {
    const place = this.places.get(id);
    if (place !== NOT_LISTED) {
      const number = Math.floor(place / COHORT_SIZE);
      const cohort = number === this.cohortCount ? this.cohort : this.cohorts.at(number);
      return cohort?.[place % COHORT_SIZE];
    }
    const index = this.indexes.get(id);
    return index === NOT_LISTED ? undefined : this.singles.at(index);
  }

  /** The handles that V8 has not collected. To be `thorough`, it has V8 collect first. */
  list(thorough: boolean): Handle[] {
    this.seal();
    this.dissolve();
    if (thorough) collectV8();
    return this.pruneSingles();
  }

  private seal(): void {
    this.cohortCount = this.cohorts.add(this.cohort);
    this.cohort = Array<Handle>(COHORT_SIZE);
    this.count = 0;
  }

  private pruneCohorts(): void {
    // These are held meanwhile, so that the list keeps exactly them.
    const survivors = this.cohorts.survivors();
    if (survivors.length >= MOST_COHORTS) return this.dissolve();
    this.cohortCount = this.cohorts.prune();
    this.places.reset(survivors.length * COHORT_SIZE);
    let place = 0;
    for (const cohort of survivors) {
      for (const handle of cohort) {
        if (handle.isShared) this.places.set(handle.id, place);
        place++;
      }
    }
  }

  private dissolve(): void {
    for (const cohort of this.cohorts.survivors()) {
      cohort.forEach((handle) => this.addSingle(handle));
      cohort.length = 0;
    }
    this.cohorts.clear();
    this.cohortCount = 0;
    this.places.reset(0);
  }

  private addSingle(handle: Handle): void {
    if (this.indexes.isCrowded || this.singleCount >= this.pruneSinglesAt) this.pruneSingles();
    handle.cohort = undefined;
    if (handle.isShared) this.indexes.set(handle.id, this.singleCount);
    this.singleCount = this.singles.add(handle);
  }

  private pruneSingles(): Handle[] {
    const survivors = this.singles.survivors();
    this.singleCount = this.singles.prune();
    this.pruneSinglesAt = Math.max(COHORT_SIZE * MOST_COHORTS, 2 * this.singleCount);
    this.indexes.reset(this.singleCount);
    survivors.forEach(({ id, isShared }, index) => isShared && this.indexes.set(id, index));
    return survivors;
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
