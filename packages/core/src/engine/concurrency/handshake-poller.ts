import { createWeakList } from '@pnvm/native';
import { setTimeout } from '../../common/clock.js';
import type { Pauses } from './pauses.js';
import type { RootHandshake } from './root-handshake.js';

const IDLE_MS = 25;
/** While a root handshake is under way, and its caller keeps every writer waiting. */
const ALERT_MS = 1;
const ALERT_TICKS = 50;

/** The writers of this thread. They are held weakly, so one that is never closed can still go. */
const present = createWeakList<HandshakePoller>();
let timer: NodeJS.Timeout | undefined;
let alertTicks = 0;

/** Looks up, on one timer that keeps no program alive, for writers that have nothing to do. */
export class HandshakePoller {
  private ended = false;
  private serial = 0;

  constructor(
    private readonly handshake: RootHandshake,
    private readonly pauses: Pauses,
  ) {}

  /** For the caller of a root handshake, whose thread's timer cannot run meanwhile. */
  static answerAll(this: void): void {
    for (const { handshake, ended } of present.survivors()) if (!ended) handshake.answer(false);
  }

  private static tick(this: void): void {
    const open = present.survivors().filter(({ ended }) => !ended);
    const nextMs = (): number => (alertTicks-- > 0 ? ALERT_MS : IDLE_MS);
    for (const poller of open) poller.lookUp();
    timer = open.length === 0 ? undefined : setTimeout(HandshakePoller.tick, nextMs()).unref();
  }

  begin(): void {
    this.serial = this.handshake.serial;
    present.prune();
    present.add(this);
    timer ??= setTimeout(HandshakePoller.tick, IDLE_MS).unref();
  }

  end(): void {
    this.ended = true;
  }

  private lookUp(): void {
    this.pauses.locksLeft = 0;
    const { serial } = this.handshake;
    if (serial !== this.serial) alertTicks = ALERT_TICKS;
    this.serial = serial;
    this.handshake.answer(true);
  }
}
