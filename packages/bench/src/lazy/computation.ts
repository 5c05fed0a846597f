import { setImmediate } from 'node:timers/promises';
import { advance, type Application } from './applications.js';
import type { StateStore } from './store.js';

/** The time that this thread has spent at work or blocked in a call, but not waiting for its time slice. */
export const busyMs = (): number => performance.eventLoopUtilization().active;

/** An application on a store. It times the checkpoints itself: a timer would run on between slices. */
export class Computation {
  checkpoints = 0;
  /** The time in steps alone. */
  steppedMs = 0;
  private checkpointedAtMs = busyMs();

  constructor(
    private readonly application: Application,
    readonly store: StateStore,
    private readonly everyMs: number,
  ) {}

  /** Takes a step, gives the event loop a turn, and checkpoints if that is due. */
  async step(): Promise<void> {
    const { application, store } = this;
    const { state } = store;
    const row = application.rowOf?.(state, state.model.step);
    const startMs = performance.now();
    advance(application, state);
    this.steppedMs += performance.now() - startMs;
    store.afterStep?.(row);
    await setImmediate();
    if (busyMs() - this.checkpointedAtMs < this.everyMs) return;
    store.checkpoint?.();
    this.checkpoints++;
    this.checkpointedAtMs = busyMs();
  }

  async stepWhile(goesOn: () => boolean): Promise<void> {
    while (goesOn()) await this.step();
  }
}
