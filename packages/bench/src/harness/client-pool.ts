// The process of one back end. It is the first client itself, and starts the others.
import { readFileSync } from 'node:fs';
import * as client from './client.js';
import type { Concurrency, Script } from './driver.js';
import { Remote } from './remote.js';
import { sharedClockMs } from './stopwatch.js';

export interface RunRequest extends Omit<client.Start, 'atMs'> {
  /** One for each client. */
  readonly scripts: readonly Script[];
}

/** What the clients' scripts gave, run together. */
export interface RunResult {
  /** From the first client's start to the last one's end. */
  readonly elapsedMs: number;
  /** For each client. */
  readonly latenciesMs: readonly Float64Array[];
  readonly fences: number | null;
}

const CLIENT = new URL('./client.js', import.meta.url).href;

/** Time for the start message to reach every client, so that all start at once. */
const HEAD_START_MS = 5;

let assignment: client.Assignment;
let others: Remote[] = [];

export async function load(given: client.Assignment): Promise<client.Guarantee> {
  assignment = given;
  await client.attach(assignment);
  client.load();
  return client.guarantee();
}

export const usedBytes = (): number | null => client.usedBytes();

/** Gets ready for a level of concurrency. Clients that it does not need stay, and sleep. */
export async function prepareFor(concurrency: Concurrency): Promise<client.Guarantee> {
  const inFlight = concurrency.inFlight > 1;
  if (assignment.place.inFlight !== inFlight) {
    await stopOthers();
    assignment = { ...assignment, place: { ...assignment.place, inFlight } };
    await client.reopen(assignment.place);
  }
  while (1 + others.length < concurrency.clients) {
    const label = `Client ${2 + others.length}`;
    const other = concurrency.apart ? Remote.process(label) : Remote.thread(label);
    others.push(other);
    await other.call(CLIENT, client.attach, assignment);
  }
  return client.guarantee();
}

export async function run({
  scripts: [own, ...theirs],
  stride,
  inFlight,
}: RunRequest): Promise<RunResult> {
  const needed = others.slice(0, theirs.length);
  await Promise.all(needed.map((other, at) => other.call(CLIENT, client.stage, theirs[at])));
  await client.stage(own);
  const start = { atMs: sharedClockMs() + HEAD_START_MS, stride, inFlight };
  const running = needed.map((other) => other.call(CLIENT, client.run, start));
  const [first, ...rest] = await Promise.all([client.run(start), ...running]);
  const timings = [first, ...rest];
  const endMs = Math.max(...timings.map((timing) => timing.startMs + timing.elapsedMs));
  return {
    elapsedMs: endMs - Math.min(...timings.map((timing) => timing.startMs)),
    latenciesMs: timings.map((timing) => timing.latenciesMs),
    fences: first.fences === null ? null : timings.reduce((sum, timing) => sum + timing.fences!, 0),
  };
}

/** Compares the store with the model's state, and returns the peak memory before that. */
export async function finish(state: unknown): Promise<number | null> {
  // Not `maxRSS`, which a process inherits from its parent.
  const [, peakKiB] = /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))!;
  await stopOthers();
  await client.reopen(assignment.place);
  client.verify(state);
  await client.detach();
  return client.runsElsewhere() ? null : Number(peakKiB) * 1024;
}

async function stopOthers(): Promise<void> {
  for (const other of others) {
    await other.call(CLIENT, client.detach, undefined);
    await other.end();
  }
  others = [];
}
