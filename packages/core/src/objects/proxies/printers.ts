// Test runners print and copy the values of a failed assertion late, often after the heap is closed,
// and an error there takes down the whole test file. They make the same calls as any program, which
// must get its error and no empty object. So they are told apart by where the call comes from.
import { types } from 'node:util';
import { callSites } from '../../common/call-sites.js';
import { hasCode } from '../../common/errors.js';
import { noteOnGone } from '../copy/preview.js';
import { detach } from '../copy/to-plain.js';
import type { Handle } from '../store/store.js';

/** The modules that print for Node, vitest and Jest. Those that compare are not among them. */
const PRINTER =
  /^node:internal\/(?:util\/inspect|console\/)|\/node_modules\/(?:@vitest\/(?:utils|pretty-format)|pretty-format|loupe|jest-(?:util|diff|matcher-utils|worker))\//;

/** How far up the stack a printer may be: past the traps, and past a `toJSON` of the program's. */
const NEAREST_CALLS = 8;

const fileOf = (site: NodeJS.CallSite): string => site.getFileName() ?? '';

function isPrinting(): boolean {
  // Jest's workers copy through this package, which programs use too.
  const sites = callSites().filter((site) => !fileOf(site).includes('/@ungap/structured-clone/'));
  return sites.slice(0, NEAREST_CALLS).some((site) => PRINTER.test(fileOf(site)));
}

const IS_UNDER_VITEST = process.env.VITEST !== undefined;

/** What objects held when an assertion on them failed. */
const AT_FAILURE = new WeakMap<Handle, object>();

/**
 * For a read of a key that is no data. vitest words a failure at once, which starts with each value's
 * tag, but makes its diff only after `using` or `finally` has closed the heap. So a copy is kept for it.
 */
export function noteIfFailing(handle: Handle, key: string | symbol): void {
  if (key !== Symbol.toStringTag) return;
  // Node's comparers read the tag once they are done with the prototypes.
  handle.store.strict?.recent.guardAgain();
  if (!IS_UNDER_VITEST) return;
  const isWording = (site: NodeJS.CallSite): boolean =>
    /^inspect/.test(site.getFunctionName() ?? '') &&
    /\/node_modules\/(?:chai|loupe|@vitest)\//.test(fileOf(site));
  if (callSites(NEAREST_CALLS).some(isWording) && !handle.store.isGone(handle))
    AT_FAILURE.set(handle, detach(handle, { depth: 20, items: 1000 }) as object);
}

/** What a printer sees of an object that is gone. Anyone else gets nothing. */
export function remainsOf(handle: Handle): object | undefined {
  if (!isPrinting()) return undefined;
  const note = noteOnGone(handle);
  const { proxy } = handle;
  if (AT_FAILURE.has(handle)) return AT_FAILURE.get(handle);
  if (types.isMap(proxy)) return new Map([[note, true]]);
  if (types.isSet(proxy)) return new Set([note]);
  return Array.isArray(proxy) ? [note] : { [note]: true };
}

/** For a trap that failed: what a printer reads in the object's place. For others, it throws again. */
export function remainsAfter(error: unknown, handle: Handle): object {
  const remains = hasCode(error, 'CLOSED', 'FREED') ? remainsOf(handle) : undefined;
  if (remains === undefined) throw error;
  return remains;
}
