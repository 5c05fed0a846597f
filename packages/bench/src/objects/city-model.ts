import { addToDigest, type Script } from '../harness/driver.js';
import { Random } from '../random.js';
import {
  digestOfCity,
  digestOfDegrees,
  digestOfText,
  digestOfVisits,
  readCities,
  type City,
} from './cities.js';

export const CITY_WORKLOADS = [
  'insert',
  'read',
  'copy',
  'stringify',
  'update',
  'scan',
  'delete',
] as const;
export type CityWorkload = (typeof CITY_WORKLOADS)[number];

/** How many cities are inserted or deleted in one transaction. */
export const BATCH = 1000;

export interface CityPlan {
  readonly records: number;
  readonly seed: number;
}

export interface CityScript extends Script {
  /** The city of each operation on a single one. */
  readonly ids: Uint32Array;
}

/** The visits of each city that a store holds: all of them, or none once they are deleted. */
export type Visits = readonly number[];

/** Makes the operations, and knows what each must read. */
export class CityModel {
  readonly #cities: readonly City[];
  readonly #random: Random;
  #areDeleted = false;

  constructor({ records, seed }: CityPlan) {
    this.#cities = readCities(records);
    this.#random = new Random(seed);
  }

  get visits(): Visits {
    return this.#areDeleted ? [] : this.#cities.map((city) => city.visits);
  }

  get jsonBytes(): number {
    return this.#cities.reduce((sum, city) => sum + Buffer.byteLength(JSON.stringify(city)), 0);
  }

  /** A script that inserts or deletes has an operation for each batch of all the cities. */
  next(workload: CityWorkload, length: number): CityScript {
    this.#areDeleted = workload === 'delete';
    const ids = Uint32Array.from({ length }, () => this.#random.below(this.#cities.length));
    const digest = ids.reduce(
      (sum, id, index) => addToDigest(sum, index, this.#perform(workload, this.#cities[id])),
      0,
    );
    return { kinds: new Uint8Array(length).fill(CITY_WORKLOADS.indexOf(workload)), ids, digest };
  }

  #perform(workload: CityWorkload, city: City): number {
    switch (workload) {
      case 'read':
        return digestOfDegrees(city.lat);
      case 'copy':
        return digestOfCity(city);
      case 'stringify':
        return digestOfText(JSON.stringify(city));
      case 'scan':
        return this.#cities.reduce(
          (sum, one) => (sum + digestOfVisits(one.country, one.visits)) | 0,
          0,
        );
      case 'update':
        city.visits++;
        return 0;
      case 'insert':
      case 'delete':
        return 0;
    }
  }
}
