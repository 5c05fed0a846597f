/** The prototypes that an instance of a class has, nearest first, short of `Object.prototype`. */
export function prototypesOf(Class: { readonly prototype: unknown }): object[] {
  const chain: object[] = [];
  for (
    let at = Class.prototype;
    typeof at === 'object' && at !== null;
    at = Object.getPrototypeOf(at)
  )
    chain.push(at);
  return chain.slice(0, -1);
}

/** How a property is defined, by the nearest prototype that has it. It runs no getter. */
export function inheritedProperty(
  prototype: object | null,
  key: PropertyKey,
): PropertyDescriptor | undefined {
  for (let at = prototype; at !== null; at = Object.getPrototypeOf(at) as object | null) {
    const property = Object.getOwnPropertyDescriptor(at, key);
    if (property !== undefined) return property;
  }
  return undefined;
}

export function hasMethod(Class: { readonly prototype: unknown }, name: string): boolean {
  return typeof inheritedProperty(Class.prototype as object, name)?.value === 'function';
}

/** The prototypes that `strict` gives to stored originals, each with the one that it replaces. */
export const REPLACED_PROTOTYPES = new WeakMap<object, object | null>();

/** The prototype that the program gave an object. */
export function prototypeOf(value: object): object | null {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype || prototype === null) return prototype;
  const replaced = REPLACED_PROTOTYPES.get(prototype);
  return replaced === undefined ? prototype : replaced;
}
