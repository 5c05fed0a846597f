import { describeValue, invalidArgument } from '../../common/errors.js';
import type { ClassDescriptor } from '../../structures/class-table/descriptor.js';
import {
  declarationOf,
  descriptorOf,
  targetsOf,
  type Declaration,
  type PersistentClass,
} from './declaration.js';
import { mismatch } from './evolution.js';
import type { DeclaredType } from './field-types.js';
import { keepsPrivateState, requireOrdinary, type OrdinaryClass } from './ordinary.js';
import { hasMethod, prototypeOf } from './prototypes.js';
import {
  requireNoOtherName,
  storedNamesOf,
  warnIfLeftByMinifier,
  warnIfMinified,
} from './stored-names.js';

/** A declared class, with what follows from its declaration. */
export class Binding {
  readonly hasResurrect: boolean;
  /** The fields that are declared with a default. */
  readonly defaults: readonly [string, DeclaredType][];
  /** Whether all reads of an object can share a proxy, for as long as that has no property of its own. */
  readonly isShareable: boolean;

  constructor(
    readonly Class: PersistentClass,
    readonly declaration: Declaration,
    readonly descriptor: ClassDescriptor,
  ) {
    this.hasResurrect = hasMethod(Class, 'resurrect');
    this.isShareable = !this.hasResurrect && !keepsPrivateState(Class);
    this.defaults = [...declaration.fields].filter(([, { initial }]) => initial !== undefined);
  }
}

/** The classes that a program has named to one heap handle, declared and ordinary. */
export class ClassList {
  readonly declared = new Map<string, Binding>();
  /** By their stored names, former ones included. */
  readonly ordinary = new Map<string, OrdinaryClass>();
  private readonly namesByPrototype = new Map<unknown, string>();
  /** The stored names that were looked for, and that no ordinary class has. */
  private readonly unclaimed = new Set<string>();

  /** Under `strict`, what would be a warning is an error. */
  constructor(readonly strict = false) {}

  /** Adds classes, and then the ones that their fields refer to. If one is refused, none is added. */
  add(listed: readonly unknown[]): this {
    const declared = new Map(this.declared);
    const ordinary = new Map(this.ordinary);
    const wanted = [...listed];
    for (const [index, Class] of wanted.entries()) {
      if (typeof Class !== 'function')
        throw invalidArgument(`Expected a class, not ${describeValue(Class)}.`);
      const declaration = declarationOf(Class);
      const isNew = (name: string): boolean => {
        const known: unknown = declared.get(name)?.Class ?? ordinary.get(name);
        if (known !== undefined && known !== Class && index < listed.length)
          throw twoClasses(name, declaration);
        return known === undefined;
      };
      if (declaration === undefined) {
        const names = storedNamesOf(Class);
        requireOrdinary(Class, names[0]);
        if (ordinary.get(names[0]) !== Class) warnIfMinified(Class, this.strict);
        for (const name of names.filter(isNew)) ordinary.set(name, Class as OrdinaryClass);
        continue;
      }
      const { name } = declaration;
      requireNoOtherName(Class, name);
      if (!isNew(name)) continue;
      declared.set(
        name,
        new Binding(Class as PersistentClass, declaration, descriptorOf(declaration)),
      );
      declaration.prepare?.(Class as PersistentClass);
      wanted.push(...targetsOf(declaration).filter(declarationOf));
    }
    for (const [name, binding] of declared) this.declared.set(name, binding);
    for (const [name, Class] of ordinary) {
      this.ordinary.set(name, Class);
      // The first name of a class is the one for new instances.
      if (!this.namesByPrototype.has(Class.prototype))
        this.namesByPrototype.set(Class.prototype, name);
    }
    return this;
  }

  /** The class for instances that are stored under this name, if it is listed. */
  ordinaryClassOf(name: string): OrdinaryClass | undefined {
    const Class = this.ordinary.get(name);
    // A program that lists no ordinary class, such as a tool, expects no methods.
    if (Class === undefined && this.ordinary.size > 0 && !this.unclaimed.has(name)) {
      warnIfLeftByMinifier(name, this.strict);
      this.unclaimed.add(name);
    }
    return Class;
  }

  /** The name of the ordinary class of which `value` is a direct instance, if that is listed. */
  ordinaryNameOf(value: object): string | undefined {
    return this.namesByPrototype.get(prototypeOf(value));
  }
}

function twoClasses(name: string, declaration: Declaration | undefined): Error {
  const fix = declaration
    ? `Give a subclass its own name: persistent('Name', {}, { extends: ${name} }).`
    : 'Rename one, or give it a "static storedName" of its own.';
  return mismatch(`Two classes are named ${name}. ${fix}`);
}
