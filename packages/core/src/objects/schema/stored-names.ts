// The names by which a heap knows an ordinary class.
import { describeValue, invalidArgument, quote } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';

interface Named {
  readonly name: string;
  readonly storedName?: unknown;
  readonly formerStoredNames?: unknown;
}

/** A subclass inherits static properties, but must not pass for its parent. */
const stated = (Class: Named, key: 'storedName' | 'formerStoredNames'): unknown =>
  Object.hasOwn(Class, key) ? Class[key] : undefined;

const isName = (name: unknown): name is string => typeof name === 'string' && name !== '';

/** The name under which new instances are stored, and then those that older ones may have. */
export function storedNamesOf(Class: Named): string[] {
  const title = Class.name || 'a class';
  const name = stated(Class, 'storedName');
  const former = stated(Class, 'formerStoredNames') ?? [];
  if (name !== undefined && !isName(name)) {
    throw invalidArgument(
      `The storedName of ${title} must be a string that is not empty, not ${describeValue(name)}.`,
    );
  }
  if (!Array.isArray(former) || !Array.from(former).every(isName)) {
    throw invalidArgument(
      `The formerStoredNames of ${title} must be an array of names, such as ['OldName'].`,
    );
  }
  return [name ?? Class.name, ...(former as string[])];
}

/** A declared class has its name from `persistent`, and would ignore these properties. */
export function requireNoOtherName(Class: Named, declaredName: string): void {
  if (
    storedNamesOf(Class).length === 1 &&
    (stated(Class, 'storedName') ?? declaredName) === declaredName
  )
    return;
  throw invalidArgument(
    `${declaredName} is stored under the name that persistent() was given. Remove its storedName and formerStoredNames, which are for ordinary classes.`,
  );
}

/** Minifiers give short names. Bundlers tell classes apart with a leading `_` or a trailing `$1`. */
const looksMinified = (name: string): boolean => /^[\w$]{1,2}$|^_|\$\d+$/.test(name);

/** A large bundle needs names of three characters, which only the source tells from `Job` or `Row`. */
const isShortInMinifiedSource = (Class: Named): boolean =>
  Class.name.length === 3 &&
  /^(?:class|function)\b[^{\n]*(?<!\s)\{\S/.test(Function.prototype.toString.call(Class));

export function warnIfMinified(Class: Named, strict: boolean): void {
  if (stated(Class, 'storedName') !== undefined) return;
  if (!looksMinified(Class.name) && !isShortInMinifiedSource(Class)) return;
  const name = quote(Class.name);
  warn(
    'PNVM_MINIFIED_CLASS',
    `The class name ${name} looks minified. If another build names its classes differently, stored instances will get the wrong methods, or none. ` +
      `Give the class a "static storedName". If instances are stored already, also add "static formerStoredNames = [${name}]".`,
    strict,
  );
}

/** For a stored name that none of the program's classes has. */
export function warnIfLeftByMinifier(name: string, strict: boolean): void {
  if (!looksMinified(name)) return;
  warn(
    'PNVM_MINIFIED_CLASS',
    `The heap holds instances of ${quote(name)}, which looks like a minified name. No listed class has it, so they have no methods. ` +
      `Add "static formerStoredNames = [${quote(name)}]" to their class.`,
    strict,
  );
}
