import type { CheckReport, Finding, Remedy } from '@pnvm/core';
import type { RepairReport } from '@pnvm/core/internal';
import { count, grouped } from '../terminal/text.js';
import { placeOf, salvageLines } from './salvage.js';

const ADVICE: Record<Remedy, string> = {
  mend: '--repair would mend it in place, and drop nothing.',
  rebuild: '--repair would rebuild it, and keep the damaged file.',
  none: 'Too little is left to repair. Restore a backup, or try "pnvm recover --salvage".',
};

export function checkLines(path: string, report: CheckReport): string[] {
  const { ok, objects, blocks, freeBlocks, remedy, undetectable } = report;
  const totals = `${count(objects, 'object')}, ${count(blocks, 'block')}, ${grouped(freeBlocks)} free`;
  return [
    ...findingLines(report),
    ok ? `${path} is clean: ${totals}.` : `${path} is damaged. ${ADVICE[remedy]}`,
    undetectable,
  ];
}

export function repairLines(
  path: string,
  { before, remedy, obstacle, salvage, original }: Omit<RepairReport, 'after'>,
  after: CheckReport,
): string[] {
  if (before.ok) return checkLines(path, after);
  if (remedy === 'none') return [...findingLines(before), `${path} is still damaged. ${obstacle}`];
  const done = salvage
    ? [`Rebuilt ${path}. The damaged file is now ${original}.`, ...salvageLines(salvage)]
    : [`Mended ${path} in place. Nothing was dropped.`];
  return [...findingLines(before), ...done, ...checkLines(path, after)];
}

function findingLines({ findings, omittedFindings }: CheckReport): string[] {
  const more = omittedFindings > 0 ? [`... and ${count(omittedFindings, 'more finding')}`] : [];
  return [...findings.flatMap(linesOf), ...more];
}

function linesOf(finding: Finding): string[] {
  const { severity, code, message, remedy, repair } = finding;
  const line = `${severity} [${code}]${placeOf(finding)}: ${message}`;
  return remedy === 'none' ? [line] : [line, `  repair: ${repair}`];
}
