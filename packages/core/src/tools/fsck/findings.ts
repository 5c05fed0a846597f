import { DamageError } from '../../common/errors.js';
import { NO_ADDRESS, type Address } from '../../engine/format/units.js';
import type { Suspect } from './suspects.js';

/** What a finding is about. `docs/repair.md` explains each code. */
export type FindingCode =
  | 'superblock'
  | 'checkpoint'
  | 'truncated'
  | 'log'
  | 'state'
  | 'block'
  | 'wiped'
  | 'free-list'
  | 'pool-list'
  | 'class-table'
  | 'object'
  | 'leak'
  | 'checksum'
  | 'unknown-checksum'
  | 'unreplayed-log'
  | 'unreachable'
  | 'dangling'
  | 'low-level-writes'
  | 'unfinished-compaction'
  | 'unfinished-upgrade';

/** What a repair does about a finding: mend it in place, rebuild the heap, or nothing. */
export type Remedy = 'mend' | 'rebuild' | 'none';

export interface Finding {
  readonly code: FindingCode;
  /** A notice is worth knowing, but is a state that a sound heap can be in. */
  readonly severity: 'damage' | 'notice';
  readonly block?: number;
  /** How a program gets to the damaged object, if a root leads there. */
  readonly path?: string;
  readonly message: string;
  readonly remedy: Remedy;
  /** The remedy, in words. */
  readonly repair: string;
}

export interface CheckReport {
  /** Whether there is no damage. */
  readonly ok: boolean;
  readonly findings: readonly Finding[];
  /** How many more findings there were than are listed. */
  readonly omittedFindings: number;
  /** What the damage as a whole calls for, with the findings that are not listed. */
  readonly remedy: Remedy;
  readonly blocks: number;
  readonly freeBlocks: number;
  readonly objects: number;
  readonly unreachableObjects: number;
  /** What no check can see. */
  readonly undetectable: string;
}

export const UNDETECTABLE =
  'Checksums show bytes that changed after their commit, but not a wrong value that a program ' +
  'stored, nor an older copy of the whole file.';

export const UNDETECTABLE_WITHOUT_SUMS =
  'Stored values have no checksum in format version 1, or while low-level writes are outstanding, ' +
  'so a changed number or letter goes unseen.';

const MOST_FINDINGS = 1000;

const REBUILDING: Partial<Record<FindingCode, string>> = {
  truncated: 'rebuild the heap from what is left of it',
  log: 'rebuild the heap without the commits that cannot be read',
  'class-table': 'rebuild the heap with whichever descriptors can be read',
  object: 'rebuild the heap, with all that can be read of this object',
  leak: 'rebuild the heap, with what this holds in lost+found',
  wiped: 'rebuild the heap, with what only this led to in lost+found',
};

const MENDING: Partial<Record<FindingCode, string>> = {
  superblock: 'restore it from the other copy',
  state: 'record the true count',
  'pool-list': 'link the pools anew',
};

function inWords(code: FindingCode, remedy: Remedy): string {
  if (remedy === 'mend') return MENDING[code] ?? 'link the free blocks anew';
  if (remedy === 'rebuild') return REBUILDING[code] ?? 'rebuild the heap from all that can be read';
  return 'nothing';
}

/** Gathers findings, up to a bound. */
export class Findings {
  readonly list: Finding[] = [];
  omitted = 0;
  hasDamage = false;
  remedy: Remedy = 'none';
  /** The object that is being checked, to which any damage then belongs. */
  subject = NO_ADDRESS;
  /** The subject of each finding in the list. */
  readonly subjects: Address[] = [];

  damage(code: FindingCode, message: string, block?: number, remedy: Remedy = 'rebuild'): void {
    this.hasDamage = true;
    if (this.remedy !== 'rebuild') this.remedy = remedy;
    if (this.list.length >= MOST_FINDINGS) return void this.omitted++;
    const place = block === undefined ? {} : { block };
    const repair = inWords(code, remedy);
    this.add({ code, severity: 'damage', ...place, message, remedy, repair });
  }

  /** Bytes that fail their checksum. Only a single flipped bit can be put right. */
  mismatch(suspect: Suspect, isOneBit: boolean): void {
    const { length } = this.list;
    this.damage('checksum', suspect.message, suspect.block, 'mend');
    if (this.list.length === length) return;
    const repair = isOneBit
      ? 'flip it back'
      : 'accept these bytes, though values in them may be wrong';
    this.list[length] = { ...this.list[length], ...suspect, repair };
  }

  notice(code: FindingCode, message: string): void {
    this.add({ code, severity: 'notice', message, remedy: 'none', repair: inWords(code, 'none') });
  }

  /** Reports the damage that stopped a check. Any other error is rethrown. */
  stoppedBy(error: unknown, code: FindingCode, block: number, remedy?: Remedy): void {
    if (!(error instanceof DamageError)) throw error;
    this.damage(code, error.detail, error.block ?? block, remedy);
  }

  during(code: FindingCode, block: number, check: () => void, remedy?: Remedy): void {
    try {
      check();
    } catch (error) {
      this.stoppedBy(error, code, block, remedy);
    }
  }

  private add(finding: Finding): void {
    this.list.push(finding);
    this.subjects.push(this.subject);
  }
}
