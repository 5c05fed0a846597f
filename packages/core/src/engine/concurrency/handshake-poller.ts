import { createWeakList } from '@pnvm/native';
import { setTimeout } from '../../common/clock.js';
import type { Pauses } from './pauses.js';
import type { RootHandshake } from './root-handshake.js';

const IDLE_MS = 25;
/** The interval while a root handshake is under way, since that keeps every writer waiting. */
const ALERT_MS = 1;
const ALERT_TICKS = 50;

/** The writers of this thread. They are held weakly, so one that is never closed can still go. */
const pollers = createWeakList<HandshakePoller>();
let timer: NodeJS.Timeout | undefined;
let alertTicks = 0;

/** Polls for GC root requests while a writer is idle. All writers share one unref'd timer. */
export class HandshakePoller {
  private ended = false;
  private serial = 0;

  constructor(
    private readonly handshake: RootHandshake,
    private readonly pauses: Pauses,
  ) {}

  /** Answers for this thread's other writers, whose timer cannot run while the thread is asking. */
  static answerAll(this: void): void {
    for (const { handshake, ended } of pollers.survivors()) if (!ended) handshake.answer(false);
  }

  private static tick(this: void): void {
    const open = pollers.survivors().filter(({ ended }) => !ended);
    const nextMs = (): number => (alertTicks-- > 0 ? ALERT_MS : IDLE_MS);
    for (const poller of open) poller.poll();
    timer = open.length === 0 ? undefined : setTimeout(HandshakePoller.tick, nextMs()).unref();
  }

  begin(): void {
    this.serial = this.handshake.serial;
    pollers.prune();
    pollers.add(this);
    timer ??= setTimeout(HandshakePoller.tick, IDLE_MS).unref();
  }

  end(): void {
    this.ended = true;
  }

  private poll(): void {
    this.pauses.locksLeft = 0;
    const { serial } = this.handshake;
    if (serial !== this.serial) alertTicks = ALERT_TICKS;
    this.serial = serial;
    this.handshake.answer(true);
  }
}
