// An instance of a declared class shows its fields as own properties, so that spread, comparers and
// cloners see them. Defining those on each instance would take 190 ns a field, so it is a `Proxy`. Its
// target holds the transient properties.
import { inspect } from 'node:util';
import { quote, strictError } from '../../common/errors.js';
import { step } from '../../common/paths.js';
import type { Binding } from '../schema/class-list.js';
import { mismatch } from '../schema/evolution.js';
import type { DeclaredType } from '../schema/field-types.js';
import { HANDLE } from '../schema/library-copies.js';
import { inheritedProperty } from '../schema/prototypes.js';
import type { Handle } from '../store/store.js';
import { accessorBehind, type FieldAccessor } from './accessors.js';
import { noteIfFailing, remainsAfter } from './printers.js';
import { assignToReceiver, dataProperty, isHeir, valueOfDefinition } from './proxy-base.js';
import { dressTargets, printable, type Target } from './targets.js';

/** What the instances with one prototype share. */
interface Form {
  readonly prototype: object;
  readonly fields: ReadonlyMap<string | symbol, DeclaredType>;
  /** The fields that no accessor of the program's overrides. */
  readonly accessors: ReadonlyMap<string | symbol, FieldAccessor>;
}

const FORMS = new WeakMap<object, Form>();

function formFor(prototype: object, fields: Form['fields']): Form {
  let form = FORMS.get(prototype);
  if (form === undefined) {
    const accessors = new Map<string | symbol, FieldAccessor>();
    for (const name of fields.keys()) {
      const accessor = accessorBehind(inheritedProperty(prototype, name));
      if (accessor !== undefined) accessors.set(name, accessor);
    }
    FORMS.set(prototype, (form = { prototype, fields, accessors }));
  }
  return form;
}

class InstanceTarget {
  readonly #handle: Handle;
  #form: Form;

  constructor(handle: Handle, form: Form) {
    this.#handle = handle;
    this.#form = form;
  }

  get [HANDLE](): Handle {
    return this.#handle;
  }

  /** The traps lie within the class, since a frozen target has the program's prototype. */
  static readonly traps: ProxyHandler<InstanceTarget> = {
    get(target, key, receiver): unknown {
      const handle = target.#handle;
      const { accessors, prototype } = target.#form;
      const accessor = accessors.get(key);
      try {
        if (accessor !== undefined) return accessor.get(handle);
        if (key === HANDLE) return isHeir(handle, receiver) ? undefined : handle;
        noteIfFailing(handle, key);
        return Reflect.get(Object.hasOwn(target, key) ? target : prototype, key, receiver);
      } catch (error) {
        return Reflect.get(remainsAfter(error, handle), key);
      }
    },

    set(target, key, value, receiver): boolean {
      const handle = target.#handle;
      const { accessors, prototype } = target.#form;
      const accessor = accessors.get(key);
      if (accessor === undefined)
        return Reflect.set(Object.hasOwn(target, key) ? target : prototype, key, value, receiver);
      if (isHeir(handle, receiver)) return assignToReceiver(key, value, receiver);
      accessor.set(handle, value);
      return true;
    },

    defineProperty(target, key, definition): boolean {
      const handle = target.#handle;
      const form = target.#form;
      if (!form.fields.has(key)) {
        if (!Object.hasOwn(target, key)) requireTransient(handle, key, definition);
        // The proxy now has transient state, so later reads get another. A bound method is no state.
        if (typeof definition.value !== 'function') handle.isShared = false;
      } else if (handle.store.constructing === handle && Object.isExtensible(target)) {
        throw hiddenField(handle, key as string);
      } else if ('value' in definition) {
        return Reflect.set(handle.proxy as object, key, valueOfDefinition(definition));
      } else if (Object.isExtensible(target)) {
        // An accessor of its own, such as a test's spy, comes before the field.
        target.#form = { ...form, accessors: new Map() };
        defineFields(target, form);
      }
      return Reflect.defineProperty(target, key, definition);
    },

    deleteProperty(target, key): boolean {
      const handle = target.#handle;
      const declared = target.#form.fields.get(key);
      if (declared?.inner !== undefined) return Reflect.set(handle.proxy as object, key, undefined);
      if (declared !== undefined && handle.store.strict) throw undeletable(handle, key as string);
      return Reflect.deleteProperty(target, key);
    },

    /** A target that takes no more properties must really have all that its proxy shows. */
    preventExtensions(target): boolean {
      defineFields(target, target.#form);
      Object.setPrototypeOf(target, target.#form.prototype);
      return Reflect.preventExtensions(target);
    },

    setPrototypeOf(target, prototype): boolean {
      if (prototype === null || !Object.isExtensible(target))
        return prototype === target.#form.prototype;
      target.#form = formFor(prototype, target.#form.fields);
      return true;
    },

    ...printable((target: InstanceTarget) => target.#handle, {
      has: (target, key) => Object.hasOwn(target, key) || key in target.#form.prototype,

      ownKeys(target): (string | symbol)[] {
        const { fields } = target.#form;
        return [...fields.keys(), ...Reflect.ownKeys(target).filter((key) => !fields.has(key))];
      },

      getOwnPropertyDescriptor(target, key): PropertyDescriptor | undefined {
        const own = Reflect.getOwnPropertyDescriptor(target, key);
        if (
          !target.#form.fields.has(key) ||
          own?.configurable === false ||
          !Object.isExtensible(target)
        )
          return own;
        return dataProperty(Reflect.get(target.#handle.proxy as object, key));
      },

      getPrototypeOf: (target) => target.#form.prototype,
    }),
  };

  static {
    dressTargets(this, (target) => defineFields(target, target.#form));
    // The program's class may have its own way to be shown.
    Object.defineProperty(this.prototype, inspect.custom, {
      value(this: Target, ...args: unknown[]): unknown {
        const proxy = this[HANDLE].proxy as object;
        return Reflect.apply(Reflect.get(proxy, inspect.custom) as () => unknown, proxy, args);
      },
    });
  }
}

function defineFields(target: object, { prototype, fields }: Form): void {
  for (const name of fields.keys()) {
    const property = inheritedProperty(prototype, name);
    if (property && !Object.hasOwn(target, name))
      Object.defineProperty(target, name, { ...property, enumerable: true });
  }
}

/** Under `strict`, only a constructor or `resurrect()` may add data that looks as if it were stored. */
function requireTransient(
  handle: Handle,
  key: string | symbol,
  definition: PropertyDescriptor,
): void {
  const { store } = handle;
  const isData = definition.enumerable === true && typeof definition.value !== 'function';
  if (!store.strict || typeof key === 'symbol' || !isData) return;
  if (store.constructing === handle || store.resurrecting === handle) return;
  throw strictError(
    `${nameOf(handle)} has no field ${quote(key)}, so this value would not be stored. Declare the field in persistent(). ` +
      'If it is not meant to last, declare it in the body of the class.',
  );
}

const nameOf = ({ binding }: Handle): string => binding?.descriptor.name ?? '';

function hiddenField(handle: Handle, name: string): Error {
  return mismatch(
    `${nameOf(handle)} has an ordinary field ${quote(name)} that hides the persistent one, so ` +
      'nothing written to it would last. Remove it, or in TypeScript mark it "declare".',
  );
}

function undeletable(handle: Handle, name: string): Error {
  return strictError(
    `${nameOf(handle)}${step(name)} is a declared field, which delete would leave as it is. Assign it a value, or declare it optional().`,
  );
}

/** The live view of an instance of a declared class. */
export function instanceProxy(handle: Handle, prototype: object): object {
  const { fields } = (handle.binding as Binding).declaration;
  return new Proxy(new InstanceTarget(handle, formFor(prototype, fields)), InstanceTarget.traps);
}
