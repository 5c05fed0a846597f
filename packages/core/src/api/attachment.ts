import { DamageError, invalidArgument, PnvmError } from '../common/errors.js';
import { Engine } from '../engine/engine.js';
import { State } from '../engine/format/state.js';
import type { Media } from '../engine/media/media.js';
import { Maintenance } from '../maintenance/maintenance.js';
import { migrate, outdatedLayouts } from '../maintenance/migrate/migrate.js';
import {
  callRecoverMethods,
  classesToRecover,
  LOG_ONLY,
  needsTrace,
  recoverObjects,
} from '../maintenance/recover.js';
import { openStore } from '../objects/objects.js';
import type { ObjectStore } from '../objects/store/store.js';
import { checkAll } from '../tools/fsck/check.js';
import type { Settings } from './options.js';

/** One runtime's attachment to a heap, and the steps that make the heap ready for its program. */
export class Attachment {
  readonly engine: Engine;
  readonly store: ObjectStore;
  readonly maintenance: Maintenance;
  recovered = LOG_ONLY;

  constructor(
    media: Media,
    private readonly settings: Settings,
  ) {
    this.engine = Engine.open(media, settings.lockTimeoutMs);
    this.store = openStore(this.engine, settings.classes);
    this.maintenance = new Maintenance(this.store);
  }

  open(): void {
    const { engine, store, settings } = this;
    const { reads, media } = engine;
    const why = (): string =>
      engine.log.checkpoints.outlivedPageCache()
        ? 'it was open with a durability that does not survive a restart of the machine or a copy of the file, and now'
        : 'it was copied while it was open, which only "pnvm backup" can do safely, and now';
    engine.attach(
      () => this.requireSound(why()),
      (alone) => this.recover(alone),
    );
    if (media.writable && reads.consistent(() => outdatedLayouts(store).size > 0))
      this.write(() => migrate(store));
    reads.consistent(() => {
      for (const { descriptor } of settings.classes.declared.values())
        store.bindings.requireAgreement(descriptor);
    });
    if (media.writable && reads.consistent(() => classesToRecover(store).size > 0)) {
      this.write(() => callRecoverMethods(store, this.recovered.mode !== 'scan'));
    }
    this.maintenance.begin(settings.gc === 'auto');
    engine.removal.strict = settings.classes.strict;
  }

  /** Runs `work` as the outermost transaction, and never retries it. */
  write<R>(work: () => R): R {
    return this.engine.transactions.runOnce(work);
  }

  /** Checks the whole heap. The error's message is `why`, followed by the first damage found. */
  requireSound(why: string): void {
    const { findings } = this.engine.reads.consistent(() => checkAll(this.engine));
    const first = findings.find(({ severity }) => severity === 'damage');
    if (first !== undefined) throw new DamageError(`${why} ${first.message}`, first.block);
  }

  /** Closes the heap, and cuts its file down to the recorded size. Returns the size that it then has. */
  closeAndTruncate(): number {
    const { memory, media } = this.engine;
    const fileBytes = media.growable ? memory.readState(State.FileBytes) : media.size();
    // A crash must not find live records that name blocks past the end, so the log is retired first.
    this.engine.close(() => {
      if (fileBytes < media.size()) media.truncate(fileBytes);
    });
    return fileBytes;
  }

  private recover(alone: boolean): void {
    const { store, engine } = this;
    const { recovery, maxBytes } = this.settings;
    const { memory, reads, media } = engine;
    const readLimit = (): number => memory.readState(State.MaxBytes);
    if (maxBytes !== undefined && reads.consistent(readLimit) !== maxBytes)
      this.write(() => this.setLimit(maxBytes));
    const isTraceDue = recovery === 'auto' && alone && reads.consistent(() => needsTrace(memory));
    const mode = isTraceDue ? 'trace' : recovery;
    if (mode === 'auto' || mode === 'log') return;
    if (!alone)
      throw new PnvmError(
        'IN_USE',
        `Recovery "${mode}" needs ${media.path} to itself, and another program is writing to it.`,
      );
    this.recovered = this.write(() => recoverObjects(store, mode));
  }

  private setLimit(maxBytes: number): void {
    const { memory, media } = this.engine;
    const fileBytes = memory.readState(State.FileBytes);
    if (maxBytes < fileBytes || (!media.growable && maxBytes > media.size())) {
      const bound =
        maxBytes < fileBytes ? `already takes ${fileBytes}` : `holds only ${media.size()}`;
      throw invalidArgument(
        `The maximum size cannot be ${maxBytes} bytes: ${media.path} ${bound}.`,
      );
    }
    memory.setU48(memory.state, State.MaxBytes, maxBytes);
  }
}

/** Runs `use` with a new attachment. If that throws, the medium is closed, cleanly if possible. */
export function attachTo<R>(
  media: Media,
  settings: Settings,
  use: (attachment: Attachment) => R,
): R {
  let attachment: Attachment | undefined;
  try {
    attachment = new Attachment(media, settings);
    return use(attachment);
  } catch (error) {
    (attachment?.engine ?? media).close();
    throw error;
  }
}
