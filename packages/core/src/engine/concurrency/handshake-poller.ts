import { createWeakList } from '@pnvm/native';
import { setTimeout } from '../../common/clock.js';
import type { Pauses } from './pauses.js';
import type { RollCall } from './root-handshake.js';

const IDLE_MS = 25;
/** While a roll call is under way, and its caller keeps every writer waiting. */
const ALERT_MS = 1;
const ALERT_TICKS = 50;

/** The writers of this thread. They are held weakly, so one that is never closed can still go. */
const present = createWeakList<Attendance>();
let timer: NodeJS.Timeout | undefined;
let alertTicks = 0;

/** Looks up, on one timer that keeps no program alive, for writers that have nothing to do. */
export class Attendance {
  private ended = false;
  private serial = 0;

  constructor(
    private readonly rollCall: RollCall,
    private readonly pauses: Pauses,
  ) {}

  /** For the caller of a roll call, whose thread's timer cannot run meanwhile. */
  static answerAll(this: void): void {
    for (const { rollCall, ended } of present.survivors()) if (!ended) rollCall.answer(false);
  }

  private static tick(this: void): void {
    const open = present.survivors().filter(({ ended }) => !ended);
    const nextMs = (): number => (alertTicks-- > 0 ? ALERT_MS : IDLE_MS);
    for (const attendance of open) attendance.lookUp();
    timer = open.length === 0 ? undefined : setTimeout(Attendance.tick, nextMs()).unref();
  }

  begin(): void {
    this.serial = this.rollCall.serial;
    present.prune();
    present.add(this);
    timer ??= setTimeout(Attendance.tick, IDLE_MS).unref();
  }

  end(): void {
    this.ended = true;
  }

  private lookUp(): void {
    this.pauses.turnsLeft = 0;
    const { serial } = this.rollCall;
    if (serial !== this.serial) alertTicks = ALERT_TICKS;
    this.serial = serial;
    this.rollCall.answer(true);
  }
}
