import type { GcReport } from '@pnvm/core';
import type { CompactionReport } from '@pnvm/core/internal';
import { count } from '../terminal/text.js';
import { size } from './storage.js';

export function gcLines(report: GcReport & { path: string }): string[] {
  const { path, freedObjects, freedBytes, heldObjects } = report;
  const freed = `Freed ${count(freedObjects, 'object')} (${size(freedBytes)}) in ${path}.`;
  if (heldObjects === 0) return [freed];
  return [freed, `Spared ${count(heldObjects, 'object')} that a running program still holds.`];
}

export function compactLines(report: CompactionReport & { path: string }): string[] {
  const { path, fileBytesBefore, fileBytes, usedBytes, freedObjects } = report;
  return [
    `Compacted ${path} from ${size(fileBytesBefore)} to ${size(fileBytes)}, with ${size(usedBytes)} used.`,
    `Freed ${count(freedObjects, 'unreachable object')}.`,
  ];
}

export interface BackupReport {
  readonly path: string;
  readonly copy: string;
  readonly fileBytes: number;
  readonly usedBytes: number;
}

export function backupLines({ path, copy, fileBytes, usedBytes }: BackupReport): string[] {
  return [`Copied ${path} to ${copy}: ${size(fileBytes)}, with ${size(usedBytes)} used.`];
}
