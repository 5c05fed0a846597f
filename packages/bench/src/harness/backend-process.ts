import { mkdirSync } from 'node:fs';
import type { BackendSource } from '../backends/registry.js';
import type { Assignment, Guarantee } from './client.js';
import * as clientPool from './client-pool.js';
import type { Script, Workload } from './driver.js';
import { Remote } from './remote.js';
import type { Footprint, Series } from './results.js';
import { allocatedBytes, flushFiles } from './scratch.js';

const CLIENT_POOL = new URL('./client-pool.js', import.meta.url).href;

/** Timing an operation takes two readings of the clock: about a hundredth of this. */
const SAMPLE_INTERVAL_MS = 0.01;
const FIRST_STRIDE = 8;

/** One back end with one set of data, in a process that lives from the load to the last check. */
export class BackendProcess {
  readonly series: Series[] = [];
  footprint?: Footprint;

  readonly #process: Remote;
  #guarantee!: Guarantee;
  #loadedBytes = 0;
  #usedBytes: number | null = null;

  constructor(
    readonly backend: BackendSource,
    private readonly suite: string,
    private readonly assignment: Assignment,
    stop: AbortSignal,
  ) {
    this.#process = Remote.process(`Loading ${backend.name}`, stop);
  }

  async load(): Promise<void> {
    const { folder } = this.assignment.place;
    mkdirSync(folder);
    this.#guarantee = await this.#process.call(CLIENT_POOL, clientPool.load, this.assignment);
    // Otherwise the kernel would write these files back while another back end is timed.
    await flushFiles(folder);
    this.#loadedBytes = allocatedBytes(folder);
    this.#usedBytes = await this.#process.call(CLIENT_POOL, clientPool.usedBytes, undefined);
  }

  /** Runs untimed, and chooses from the speed how often to sample an operation's latency. */
  async warmUp(workload: Workload, scripts: readonly Script[]): Promise<void> {
    const { clients, apart, inFlight } = workload;
    const guarantee = await this.#process.call(CLIENT_POOL, clientPool.prepareFor, {
      clients,
      apart,
      inFlight,
    });
    const { elapsedMs } = await this.#run(workload, scripts, FIRST_STRIDE);
    const { length } = scripts[0].kinds;
    const stride = length > 0 ? Math.ceil((SAMPLE_INTERVAL_MS * length) / elapsedMs) : FIRST_STRIDE;
    this.series.push({ workload, backend: this.backend.name, ...guarantee, stride, runs: [] });
  }

  /** Returns the operations per second. */
  async measure(workload: Workload, scripts: readonly Script[]): Promise<number> {
    const { stride, runs } = this.series.find((series) => series.workload === workload)!;
    const result = await this.#run(workload, scripts, stride);
    const opsPerSecond = (workload.operations / result.elapsedMs) * 1000;
    runs.push({ ...result, opsPerSecond, kinds: scripts.map((script) => script.kinds) });
    return opsPerSecond;
  }

  async finish(state: unknown): Promise<void> {
    this.#process.label = `Checking ${this.backend.name}`;
    const peakMemoryBytes = await this.#process.call(CLIENT_POOL, clientPool.finish, state);
    await this.end();
    this.footprint = {
      backend: this.backend.name,
      loadedBytes: this.#loadedBytes,
      finalBytes: allocatedBytes(this.assignment.place.folder),
      usedBytes: this.#usedBytes,
      peakMemoryBytes,
      survives: this.#guarantee.survives,
    };
  }

  end(): Promise<void> {
    return this.#process.end();
  }

  #run(
    { name, inFlight }: Workload,
    scripts: readonly Script[],
    stride: number,
  ): Promise<clientPool.RunResult> {
    this.#process.label = `${this.suite} ${name} on ${this.backend.name}`;
    return this.#process.call(CLIENT_POOL, clientPool.run, { scripts, stride, inFlight });
  }
}
