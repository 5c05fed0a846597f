import type { Place, Store } from '../backends/backend.js';
import { wrongResult } from '../errors.js';
import type { City } from './cities.js';

export type Entry = readonly [key: string, city: City];

/** Each write is one transaction, which has committed when it returns. */
export interface CityStore extends Store {
  insert(entries: readonly Entry[]): void;
  latitudeOf(key: string): number;
  /** An ordinary object, which the caller may keep and change. */
  copyOf(key: string): City;
  jsonOf(key: string): string;
  /** Adds 1 to the city's visits. */
  addVisit(key: string): void;
  /** Visits every city, in any order. */
  scan(visit: (country: string, visits: number) => void): void;
  delete(entries: readonly Entry[]): void;
  /** Frees the space of what was deleted, in a store that leaves that for later. */
  collect?(): void;
  /** Deletes every city, and frees its space. */
  clear(): void;
}

export interface BufferStore extends Store {
  /** Replaces what the key holds, and commits. */
  put(key: string, bytes: Buffer): void;
  /** A copy, which the caller may keep and change. */
  get(key: string): Buffer;
}

/** What the module of a back end exports. */
export interface ObjectBackend {
  openCities(place: Place): CityStore;
  openBuffers(place: Place): BufferStore;
}

export function missing(key: string): never {
  throw wrongResult(`${key} is missing`);
}
