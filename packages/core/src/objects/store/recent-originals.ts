// Two things that `strict` does need the way back from a copy to its original. A weak reference
// would hold every original until the program yields, so only the latest are kept.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { callSites } from '../../common/call-sites.js';
import type { ObjectId } from '../../engine/format/units.js';
import type { Reference } from '../../structures/slot/values.js';
import { liftGuard, lockProperties } from './originals.js';

const MOST_RECENT = 1000;

interface Recent {
  readonly original: object;
  readonly copy: Reference;
  /** For one whose properties can be deleted: its `extentOf` when it was stored. */
  readonly extent: number | undefined;
}

const extentOf = (original: object): number =>
  Object.keys(original).length + (Array.isArray(original) ? original.length : 0);

const fileOf = (site: NodeJS.CallSite): string => site.getFileName() ?? '';

const COMMONJS_MODULES = createRequire(process.execPath).cache;

/** More calls than lie between a program and the checks of what it stores. */
const DEEPEST_CALLER = 32;

/** Whether the code that called the library is CommonJS or evaluated, and so may be in sloppy mode. */
export function mayCallerBeSloppy(): boolean {
  const sites = callSites(DEEPEST_CALLER);
  const library = dirname(fileOf(sites[0]));
  const isProgram = (site: NodeJS.CallSite): boolean => {
    const file = fileOf(site);
    if (file === '') return site.isEval();
    return !file.startsWith(library) && !file.startsWith('node:');
  };
  const caller = sites.find(isProgram) ?? sites[0];
  return caller.isEval() || fileOf(caller) in COMMONJS_MODULES;
}

export class RecentOriginals {
  private readonly byCopy = new Map<ObjectId, Recent>();
  private isAuditDue = false;
  private restore: (() => void) | undefined;

  /** `refuseChange` throws unless the copy is gone. */
  constructor(private readonly refuseChange: (original: object, copy: Reference) => void) {}

  /**
   * In sloppy mode a `delete` that is refused fails in silence, and leaves no trace. So an original
   * that `isDeletable` lets it happen, and is audited when the program next yields.
   */
  add(copy: Reference, original: object, isDeletable: boolean): void {
    this.byCopy.set(copy.id, {
      original,
      copy,
      extent: isDeletable ? extentOf(original) : undefined,
    });
    if (isDeletable && !this.isAuditDue) {
      this.isAuditDue = true;
      queueMicrotask(() => ((this.isAuditDue = false), this.audit()));
    }
    if (this.byCopy.size < 2 * MOST_RECENT) return;
    this.audit();
    for (const [id, oldest] of [...this.byCopy].slice(0, MOST_RECENT)) {
      this.byCopy.delete(id);
      if (oldest.extent !== undefined) lockProperties(oldest.original, false);
    }
  }

  /** Throws, once, if an original has lost a property or changed its length. */
  audit(): void {
    const changed = [...this.byCopy].filter(
      ([, { original, extent }]) => extent !== undefined && extent !== extentOf(original),
    );
    for (const [id] of changed) this.byCopy.delete(id);
    for (const [, { original, copy }] of changed) this.refuseChange(original, copy);
  }

  /**
   * `assert.deepStrictEqual(view, original)` asks the view for its prototype, then the original, and
   * then reads the view's tag. For that moment the original goes without its guard.
   */
  unguardIfComparing(copy: ObjectId): void {
    this.guardAgain();
    const original = this.byCopy.get(copy)?.original;
    if (!original || !callSites(8).map(fileOf).includes('node:internal/util/comparisons')) return;
    this.restore = liftGuard(original);
    queueMicrotask(() => this.guardAgain());
  }

  guardAgain(): void {
    this.restore?.();
    this.restore = undefined;
  }
}
