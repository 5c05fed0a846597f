/**
 * Takes `return` from the iterators that a generator makes. The built-in ones have none, so a `break`
 * or a destructuring leaves them where they are, to go on with.
 */
export function keepOpen(generator: { readonly prototype: unknown }): void {
  Object.defineProperty(generator.prototype, 'return', { value: undefined, writable: true });
}
