import { fileURLToPath } from 'node:url';
import { describeValue, invalidArgument } from '../common/errors.js';
import { choice, parseSize, requireKnownOptions } from '../common/options.js';
import { SMALLEST_HEAP_BYTES } from '../engine/format/initialize.js';
import { Bytes, LARGEST_HEAP_BYTES, roundDown } from '../engine/format/units.js';
import type { Durability } from '../engine/media/media.js';
import type { RecoveryMode } from '../maintenance/recover.js';
import { ClassList } from '../objects/schema/class-list.js';
import type { OrdinaryClass } from '../objects/schema/ordinary.js';

export interface CreateOptions {
  /** The size of a new file, in bytes or like `'64M'`. It grows by itself. Default: 4 MiB. */
  readonly size?: number | string;
  /** The size that the file never exceeds. The heap remembers it. Default: just under 1 TiB. */
  readonly maxSize?: number | string;
  /** How commits are flushed, and so what they survive. Default: `'auto'`. */
  readonly durability?: Durability;
  /** The classes, declared or ordinary, whose instances come back with their methods. */
  readonly classes?: readonly OrdinaryClass[];
  /** Whether garbage is collected as the heap grows, or only by `heap.gc()`. Default: `'auto'`. */
  readonly gc?: 'auto' | 'manual';
  /** How long to wait for another writer. Default: 30,000. */
  readonly lockTimeoutMs?: number;
  /** Turns what would silently lose a change, and each warning, into an error. It costs speed. */
  readonly strict?: boolean;
}

export interface OpenOptions extends CreateOptions {
  /** Whether to create the heap if there is none. Default: true, unless `readOnly`. */
  readonly create?: boolean;
  /** Writes no byte, not even to recover. Default: false. */
  readonly readOnly?: boolean;
  /** How far recovery goes. The default, `'auto'`, traces if low-level writes were outstanding. */
  readonly recovery?: 'auto' | RecoveryMode;
}

/** Options that have been checked, with their defaults filled in. */
export interface Settings {
  readonly create: boolean;
  readonly readOnly: boolean;
  readonly sizeBytes: number | undefined;
  readonly maxBytes: number | undefined;
  readonly durability: Durability;
  readonly classes: ClassList;
  readonly gc: 'auto' | 'manual';
  readonly recovery: 'auto' | RecoveryMode;
  readonly lockTimeoutMs: number;
}

export const DEFAULT_LOCK_TIMEOUT_MS = 30_000;

export const DURABILITIES: readonly Durability[] = ['auto', 'dax', 'process', 'emulated-dax'];

export const RECOVERY_MODES: readonly RecoveryMode[] = ['log', 'scan', 'trace'];

export const CREATE_OPTIONS = [
  'size',
  'maxSize',
  'durability',
  'classes',
  'gc',
  'lockTimeoutMs',
  'strict',
];
export const OPEN_OPTIONS = ['create', 'readOnly', 'recovery', ...CREATE_OPTIONS];

export function settingsFrom(
  caller: string,
  options: OpenOptions,
  known: readonly string[],
): Settings {
  requireKnownOptions(caller, options, known);
  const { classes = [], lockTimeoutMs = DEFAULT_LOCK_TIMEOUT_MS } = options;
  const readOnly = choice('readOnly', options.readOnly, [false, true]);
  const create = choice('create', options.create, [!readOnly, readOnly]);
  if (create && readOnly)
    throw invalidArgument('A heap cannot be both created and read-only. Drop one option.');
  if (!Array.isArray(classes))
    throw invalidArgument(`Option "classes" must be an array, not ${describeValue(classes)}.`);
  if (typeof lockTimeoutMs !== 'number' || !(lockTimeoutMs >= 0)) {
    throw invalidArgument(
      `Option "lockTimeoutMs" must be 0 or more, not ${describeValue(lockTimeoutMs)}.`,
    );
  }
  const sizeBytes = heapSize('The size', options.size);
  const maxBytes = heapSize('The maximum size', options.maxSize);
  if ((sizeBytes ?? 0) > (maxBytes ?? Infinity)) {
    throw invalidArgument(
      `The size, ${sizeBytes} bytes, is more than the maximum size, ${maxBytes} bytes.`,
    );
  }
  const durability = choice('durability', options.durability, DURABILITIES);
  const gc = choice('gc', options.gc, ['auto', 'manual'] as const);
  const recovery = choice('recovery', options.recovery, ['auto', ...RECOVERY_MODES] as const);
  if (readOnly && (recovery === 'scan' || recovery === 'trace'))
    throw invalidArgument(`Recovery "${recovery}" writes, so the heap cannot be read-only.`);
  return {
    create,
    readOnly,
    sizeBytes,
    maxBytes,
    durability,
    classes: new ClassList(choice('strict', options.strict, [false, true])).add(classes),
    gc,
    recovery,
    lockTimeoutMs,
  };
}

function heapSize(name: string, size: unknown): number | undefined {
  if (size === undefined) return undefined;
  const bytes = parseSize(name, size);
  if (bytes < SMALLEST_HEAP_BYTES || bytes > 2 ** 40) {
    throw invalidArgument(`${name} of a heap must be from 128 KiB to 1 TiB, not ${bytes} B.`);
  }
  return Math.min(roundDown(bytes, Bytes.Page), LARGEST_HEAP_BYTES);
}

export function pathFrom(path: unknown): string {
  if (path instanceof URL && path.protocol === 'file:') return fileURLToPath(path);
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return path;
  throw invalidArgument(
    `The path of a heap must be a file's name or URL, not ${describeValue(path)}.`,
  );
}
