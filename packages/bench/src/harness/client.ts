// What one thread does with a store. The exported functions are called from afar, and share its state.
import { setTimeout } from 'node:timers/promises';
import type { Place, Store } from '../backends/backend.js';
import { wrongResult } from '../errors.js';
import type { Driver, DriverModule, Script } from './driver.js';
import { sharedClockMs, timeInFlight, timeSerially, type Timing } from './stopwatch.js';

export interface Assignment {
  readonly driverModule: string;
  readonly backendModule: string;
  readonly plan: unknown;
  readonly place: Place;
}

export interface Start {
  /** When, on the shared clock. */
  readonly atMs: number;
  /** One operation in this many is timed by itself. */
  readonly stride: number;
  readonly inFlight: number;
}

export interface ClientTiming extends Timing {
  readonly startMs: number;
  readonly fences: number | null;
}

export type Guarantee = Pick<Store, 'survives' | 'settings'>;

let driver: Driver;
let backend: never;
let store: Store;
let script: Script;

export async function attach(assignment: Assignment): Promise<void> {
  backend = (await import(assignment.backendModule)) as never;
  driver = ((await import(assignment.driverModule)) as DriverModule).createDriver(assignment.plan);
  store = driver.open(backend, assignment.place);
}

export function guarantee(): Guarantee {
  return { survives: store.survives, settings: store.settings };
}

export const runsElsewhere = (): boolean => store.runNatively !== undefined;

export const usedBytes = (): number | null => store.usedBytes?.() ?? null;

export function load(): void {
  driver.load?.(store);
  store.settle?.();
  // The garbage of loading is not the operations' to collect.
  globalThis.gc?.();
}

export async function stage(next: Script): Promise<void> {
  script = next;
  driver.prepare?.(script, store);
  // A store may hold on to a snapshot until a timer fires, and would miss what other clients wrote.
  await setTimeout(2);
}

/** Runs the script that was staged, and checks what it read. */
export async function run({ atMs, stride, inFlight }: Start): Promise<ClientTiming> {
  const fencesBefore = store.fences?.() ?? 0;
  while (sharedClockMs() < atMs);
  const startMs = sharedClockMs();
  const timing = await time(driver, store, script, stride, inFlight);
  if (!store.forgets && timing.digest !== script.digest)
    throw wrongResult('the operations read other values than were written');
  return { ...timing, startMs, fences: store.fences ? store.fences() - fencesBefore : null };
}

function time(
  driver: Driver,
  store: Store,
  script: Script,
  stride: number,
  inFlight: number,
): Timing | Promise<Timing> {
  if (store.runNatively) return store.runNatively(script, stride);
  const perform = (index: number): number | Promise<number> => driver.perform(store, script, index);
  return store.asynchronous
    ? timeInFlight(perform, script.kinds.length, stride, inFlight)
    : timeSerially(perform as (index: number) => number, script.kinds.length, stride);
}

/** Opened anew, a store has to answer from its file and not from a cache. */
export async function reopen(place: Place): Promise<void> {
  if (store.survives === 'nothing') return;
  await store.close();
  store = driver.open(backend, place);
}

export function verify(state: unknown): void {
  if (!store.forgets) driver.verify?.(store, state);
}

export async function detach(): Promise<void> {
  await store.close();
}
