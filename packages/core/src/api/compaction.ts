import { State } from '../engine/format/state.js';
import type { Media } from '../engine/media/media.js';
import { compact } from '../maintenance/compact/compact.js';
import { attachTo } from './attachment.js';
import { mediaAt } from './open.js';
import { pathFrom, settingsFrom, type Settings } from './options.js';

export interface CompactionReport {
  readonly fileBytesBefore: number;
  readonly fileBytes: number;
  readonly usedBytes: number;
  /** The garbage that was collected first. */
  readonly freedObjects: number;
}

/** Packs a heap in place and shrinks its file. It refuses a heap that anyone has open. */
export function compactHeap(path: string | URL): CompactionReport {
  const settings = settingsFrom('compactHeap', { gc: 'manual' }, ['gc']);
  return compactOn(mediaAt(pathFrom(path), true, settings), settings);
}

export function compactOn(media: Media, settings: Settings): CompactionReport {
  return attachTo(media, settings, (attachment) => {
    const { engine, store } = attachment;
    engine.locks.lockExclusively();
    const fileBytesBefore = media.size();
    attachment.open();
    attachment.requireSound('compacting it could lose more, as');
    const freedObjects = attachment.write(() => compact(store));
    const usedBytes = engine.memory.readState(State.UsedBytes);
    return { fileBytesBefore, fileBytes: attachment.closeAndTruncate(), usedBytes, freedObjects };
  });
}
