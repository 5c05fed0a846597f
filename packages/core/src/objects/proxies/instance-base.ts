import { inspect } from 'node:util';
import { callSites } from '../../common/call-sites.js';
import { invalidArgument } from '../../common/errors.js';
import { addProperty } from '../copy/containers.js';
import { preview } from '../copy/preview.js';
import { HANDLE, LIBRARY, THIS_LIBRARY } from '../schema/library-copies.js';
import { instanceProxy } from './instance-proxy.js';
import { dataProperty, takeAwaited } from './proxy-base.js';

/** The key under which a declared class's prototype has the names of its fields. */
export const FIELD_NAMES = Symbol('pnvm.fields');

/** What `JSON.stringify` last got for each instance. It finds a cycle only by meeting that again. */
const JSON_OBJECTS = new WeakMap<object, object>();

/** The base of every declared class. */
export class Instance {
  /** @internal */
  static readonly [LIBRARY] = THIS_LIBRARY;

  constructor() {
    const handle = takeAwaited(new.target);
    return (handle.proxy = instanceProxy(handle, new.target.prototype)) as Instance;
  }

  /** The persistent fields, without the transient ones. */
  toJSON(key?: string): object {
    const isForStringify = key !== undefined && this.toJSON === Instance.prototype.toJSON;
    const json = (isForStringify ? JSON_OBJECTS.get(this) : undefined) ?? {};
    // A replacer may have added to it.
    for (const name of Object.keys(json)) Reflect.deleteProperty(json, name);
    let holdsObject = false;
    for (const name of Reflect.get(this, FIELD_NAMES) as string[]) {
      const value: unknown = Reflect.get(this, name);
      holdsObject ||= typeof value === 'object' && value !== null;
      addProperty(json, name, value);
    }
    if (isForStringify && holdsObject) JSON_OBJECTS.set(this, json);
    return json;
  }
}

const IMMERABLE = Symbol.for('immer-draftable');

/**
 * immer asks this of every object that it meets, and passes over an instance that says no. Only if
 * it was to make a draft of that very instance does it throw, with advice that does not fit.
 */
function refuseDraft(this: object): undefined {
  if (!Reflect.get(this, HANDLE) || Reflect.get(this.constructor, IMMERABLE)) return;
  const sites = callSites(8);
  const asking = sites.findIndex(
    (site) =>
      site.getFunctionName() === 'isDraftable' ||
      site.getFileName()?.includes('/node_modules/immer/'),
  );
  const caller = asking < 0 ? '' : (sites.at(asking + 1)?.getFunctionName() ?? '');
  if (/\b(?:produce|createDraft)$/.test(caller))
    throw invalidArgument('immer cannot work on a stored instance. Give it a copy from toPlain().');
}

Object.defineProperties(Instance.prototype, {
  [inspect.custom]: { value: preview, writable: true, configurable: true },
  [IMMERABLE]: {
    get: refuseDraft,
    set(this: object, value: unknown): void {
      Object.defineProperty(this, IMMERABLE, dataProperty(value));
    },
    configurable: true,
  },
});
