/** The order for one repeat: forwards and backwards in turn, so that drift favours none. */
export function orderForRepeat<T>(items: readonly T[], repeat: number): readonly T[] {
  return repeat % 2 === 1 ? items : items.toReversed();
}

/** Each item once per repeat. */
export function* interleave<T>(items: readonly T[], repeats: number): Generator<[number, T]> {
  for (let repeat = 1; repeat <= repeats; repeat++)
    for (const item of orderForRepeat(items, repeat)) yield [repeat, item];
}
