import { randomUUID } from 'node:crypto';
import { rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DamageError, hasCode } from '../common/errors.js';
import { warn } from '../common/warnings.js';
import { FileLocks } from '../engine/concurrency/file-locks.js';
import { attachDeadline } from '../engine/engine.js';
import { looksLikeHeap } from '../engine/format/superblock.js';
import { blockOf, type Address } from '../engine/format/units.js';
import { FileMedia, identifyTarget } from '../engine/media/file-media.js';
import type { Media } from '../engine/media/media.js';
import { noHeapAt } from '../engine/media/missing.js';
import { Segments } from '../engine/media/segments.js';
import type { Untyped } from '../objects/collections/roots.js';
import { checkAll, reportOf } from '../tools/fsck/check.js';
import { Findings, type CheckReport } from '../tools/fsck/findings.js';
import { Attachment, attachTo } from './attachment.js';
import { backUp } from './backup.js';
import { createEmptyAt, isBlankDevice } from './create.js';
import { Heap } from './heap.js';
import {
  CREATE_OPTIONS,
  OPEN_OPTIONS,
  pathFrom,
  settingsFrom,
  type CreateOptions,
  type OpenOptions,
  type Settings,
} from './options.js';

/** Opens a heap, recovering it if need be, and creating it if there is none. */
export function openHeap<Schema = Untyped>(
  path: string | URL,
  options: OpenOptions = {},
): Heap<Schema> {
  const file = pathFrom(path);
  const settings = settingsFrom('openHeap', options, OPEN_OPTIONS);
  warnIfMemoryPath(file, settings);
  if (settings.create && isVacant(file)) {
    try {
      createEmptyAt(file, settings, false);
    } catch (error) {
      // Another program got there first, and its heap is the one to open.
      if (!hasCode(error, 'ALREADY_EXISTS', 'IN_USE')) throw error;
    }
  }
  return openOn(openCurrent(file, settings), settings);
}

/** Creates a heap and opens it. It never overwrites, and a crash leaves a whole heap or none. */
export function createHeap<Schema = Untyped>(
  path: string | URL,
  options: CreateOptions = {},
): Heap<Schema> {
  return createAndOpen(path, options, false);
}

/** A new, empty heap for a test. Its file has no name, so nothing is left of it, even after a crash. */
export function openTemporaryHeap<Schema = Untyped>(options: CreateOptions = {}): Heap<Schema> {
  const settings = settingsFrom('openTemporaryHeap', options, CREATE_OPTIONS);
  // Nothing could be found after a power loss, so by default no commit waits for the disk.
  const unflushed = { ...settings, durability: options.durability ?? 'process' };
  const file = join(tmpdir(), `pnvm-${randomUUID()}.pnvm`);
  try {
    createEmptyAt(file, unflushed, false);
    const heap = openOn<Schema>(openCurrent(file, unflushed), unflushed);
    Heap.attachmentOf(heap).engine.removal.disable();
    return heap;
  } finally {
    rmSync(file, { force: true });
  }
}

/** `createHeap`, over whatever is there, unless another program has that open. */
export function replaceHeap(path: string | URL, options: CreateOptions = {}): Heap {
  return createAndOpen(path, options, true);
}

/** `heap.backup`, over whatever is there, unless some program has that open. */
export function backUpOver(heap: Heap, path: string | URL): void {
  backUp(Heap.attachmentOf(heap).engine, pathFrom(path), true);
}

/** Whether `path` holds a heap, even a damaged one. */
export function heapExists(path: string | URL): boolean {
  const file = pathFrom(path);
  try {
    return peek(file, (media) => looksLikeHeap(new Segments(media)));
  } catch (error) {
    if (hasCode(error, 'NOT_FOUND', 'NOT_A_HEAP')) return false;
    throw error;
  }
}

/** Checks a heap in full, as `pnvm fsck` does, and writes no byte. Throws if it cannot check. */
export function checkHeap(
  path: string | URL,
  options: Pick<OpenOptions, 'lockTimeoutMs'> = {},
): CheckReport {
  const settings = settingsFrom('checkHeap', options, ['lockTimeoutMs']);
  return checkOn(mediaAt(pathFrom(path), false, settings), settings);
}

/** Opens the heap on a medium, which it closes if it fails. */
export function openOn<Schema = Untyped>(media: Media, settings: Settings): Heap<Schema> {
  return attachTo(media, settings, (attachment) => {
    attachment.open();
    return new Heap<Schema>(attachment);
  });
}

/** Checks the heap on a read-only medium, and closes it. */
export function checkOn(media: Media, settings: Settings): CheckReport {
  let stage: 'superblock' | 'log' = 'superblock';
  try {
    const { engine } = new Attachment(media, settings);
    stage = 'log';
    engine.attach(() => undefined);
    return engine.reads.consistent(() => checkAll(engine));
  } catch (error) {
    const findings = new Findings();
    // Without a superblock and a first page of blocks, there is nothing to rebuild from.
    const remedy = stage === 'log' ? 'rebuild' : 'none';
    if (error instanceof DamageError) findings.damage(stage, error.detail, error.block, remedy);
    else if (hasCode(error, 'TRUNCATED'))
      findings.damage('truncated', error.message, blockOf(media.size() as Address), remedy);
    else throw error;
    return reportOf(findings);
  } finally {
    media.close();
  }
}

function createAndOpen<Schema>(
  path: string | URL,
  options: CreateOptions,
  replace: boolean,
): Heap<Schema> {
  const file = pathFrom(path);
  const settings = settingsFrom('createHeap', options, CREATE_OPTIONS);
  warnIfMemoryPath(file, settings);
  createEmptyAt(file, settings, replace);
  return openOn(openCurrent(file, settings), settings);
}

function warnIfMemoryPath(path: string, { classes }: Settings): void {
  if (path !== ':memory:') return;
  warn(
    'PNVM_MEMORY_PATH',
    'The path ":memory:" names an ordinary file, which outlasts the program. For a heap that leaves nothing behind, ' +
      'use openTemporaryHeap(). To mean this file, write "./:memory:".',
    classes.strict,
  );
}

export function mediaAt(
  path: string,
  writable: boolean,
  { durability }: Pick<Settings, 'durability'>,
): FileMedia {
  if (identifyTarget(path) !== 'missing') return new FileMedia(path, writable, durability);
  throw noHeapAt(path);
}

/** A repair may put a new file under the name before `lock` succeeds, and that is the one to open. */
export function lockCurrent(
  path: string,
  settings: Settings,
  lock: (locks: FileLocks) => void,
): Media {
  const inode = (): bigint | undefined =>
    statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;
  for (;;) {
    const opened = identifyTarget(path) === 'file' ? inode() : undefined;
    const media = mediaAt(path, !settings.readOnly, settings);
    let isCurrent = false;
    try {
      lock(new FileLocks(media));
      isCurrent = opened === undefined || opened === inode();
      if (isCurrent) return media;
    } finally {
      if (!isCurrent) media.close();
    }
  }
}

function openCurrent(path: string, settings: Settings): Media {
  const deadline = attachDeadline(path, settings.lockTimeoutMs);
  return lockCurrent(path, settings, (locks) => locks.lockOpenToAttach(deadline));
}

function peek<T>(path: string, look: (media: Media) => T): T {
  const media = mediaAt(path, false, { durability: 'auto' });
  try {
    return look(media);
  } finally {
    media.closeQuietly();
  }
}

function isVacant(path: string): boolean {
  const target = identifyTarget(path);
  return target === 'missing' || (target === 'device' && peek(path, isBlankDevice));
}
