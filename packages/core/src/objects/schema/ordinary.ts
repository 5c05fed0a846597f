import { Script } from 'node:vm';
import { invalidArgument } from '../../common/errors.js';
import { prototypesOf } from './prototypes.js';

/** A class that knows nothing of pnvm. Its instances are stored by their own properties. */
export type OrdinaryClass = abstract new (...args: never[]) => object;

const PRIVATE_NAME = /#[\p{ID_Start}$_][\p{ID_Continue}$]*/gu;
const STATIC_NAME = /(?<=\bstatic +(?:(?:async|get|set) +)?\*? *)#[\p{ID_Continue}$]+/gu;

/** The source is only parsed, and never run. */
function parses(source: string): boolean {
  try {
    new Script(`(${source.replaceAll('import.meta', 'meta')})`);
    return true;
  } catch {
    return false;
  }
}

/** A `§` is harmless in a comment, a string or a pattern, and an error in code. So V8 can tell. */
function hasPrivateMembers(source: string): boolean {
  const statics = new Set(source.match(STATIC_NAME));
  const mark = (name: string): string => (statics.has(name) ? name : `#§${name.slice(1)}`);
  const marked = source.replace(PRIVATE_NAME, mark);
  if (marked === source) return false;
  // A class may parse only where it was written, as with `extends (await base)`.
  return parses(source) ? !parses(marked) : marked.includes('.#§');
}

/** Why the instances of a class keep state where no property shows it, if they do. */
export function hiddenStateOf(Class: { readonly prototype: unknown }): string | undefined {
  for (const { constructor } of prototypesOf(Class)) {
    if (typeof constructor !== 'function') continue;
    const source = Function.prototype.toString.call(constructor);
    if (/\{\s*\[native code\]\s*\}$/.test(source))
      return `the built-in ${constructor.name} keeps its state inside the engine`;
    if (hasPrivateMembers(source)) return `${constructor.name} has private members`;
  }
  return undefined;
}

/** The helpers that TypeScript, Babel, SWC and esbuild put in the place of private members. */
const COMPILED_PRIVATE = /\b_+(?:class_?private|private)\w*\(/i;

/** Whether a declared class has private members, even if they were compiled for an older engine. */
export function keepsPrivateState(Class: { readonly prototype: unknown }): boolean {
  return prototypesOf(Class).some(({ constructor }) => {
    const source =
      typeof constructor === 'function' ? Function.prototype.toString.call(constructor) : '';
    return hasPrivateMembers(source) || COMPILED_PRIVATE.test(source);
  });
}

/** Refuses a class whose instances could not come back whole. */
export function requireOrdinary(Class: { readonly prototype: unknown }, name: string): void {
  if (prototypesOf(Class).length === 0 || name === '') {
    throw invalidArgument(
      'Each of "classes" must be a class with a name or a "static storedName", or be declared with persistent().',
    );
  }
  const flaw = hiddenStateOf(Class);
  if (flaw === undefined) return;
  throw invalidArgument(
    `${name} cannot be stored: ${flaw}. Keep its state in ordinary properties.`,
  );
}
