/** Up to this many keys, a search of a list beats making a `Map` and hashing. */
const LONGEST_LIST = 16;

/** A map that costs next to nothing while it is small. */
export class SmallMap<K, V> {
  /** Keys and values in turn. */
  private list: (K | V)[] | undefined;
  private map: Map<K, V> | undefined;

  get size(): number {
    return this.map?.size ?? (this.list?.length ?? 0) / 2;
  }

  get(key: K): V | undefined {
    const { list } = this;
    if (list === undefined) return this.map?.get(key);
    for (let at = 0; at < list.length; at += 2) if (list[at] === key) return list[at + 1] as V;
    return undefined;
  }

  /** For a key that is not there yet. */
  add(key: K, value: V): void {
    if (this.map !== undefined) this.map.set(key, value);
    else if (this.list === undefined) this.list = [key, value];
    else if (this.list.push(key, value) > 2 * LONGEST_LIST) this.toMap();
  }

  /** The `Map` that holds the entries from now on. */
  toMap(): Map<K, V> {
    const { list = [] } = this;
    const map = (this.map ??= new Map<K, V>());
    for (let at = 0; at < list.length; at += 2) map.set(list[at] as K, list[at + 1] as V);
    this.list = undefined;
    return map;
  }
}
