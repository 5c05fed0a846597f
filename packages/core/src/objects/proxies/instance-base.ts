import { inspect } from 'node:util';
import { addProperty } from '../copy/containers.js';
import { preview } from '../copy/preview.js';
import { LIBRARY, THIS_LIBRARY } from '../schema/library-copies.js';
import { instanceProxy } from './instance-proxy.js';
import { takeAwaited } from './proxy-base.js';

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

Object.defineProperty(Instance.prototype, inspect.custom, {
  value: preview,
  writable: true,
  configurable: true,
});
