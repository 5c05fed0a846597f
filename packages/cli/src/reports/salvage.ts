import type { Loss, SalvageReport } from '@pnvm/core/internal';
import { count, grouped, quote } from '../terminal/text.js';

export function salvageLines(report: SalvageReport): string[] {
  const { objects, orphans, lostAndFound, danglingReferences, losses, omittedLosses } = report;
  const lines = losses.map((loss) => `loss${placeOf(loss)}: ${loss.message}`);
  if (omittedLosses > 0) lines.push(`... and ${count(omittedLosses, 'more loss', 'more losses')}`);
  lines.push(...report.suspects.map((suspect) => `suspect${placeOf(suspect)}: ${suspect.message}`));
  if (danglingReferences > 0)
    lines.push(`References to freed or lost objects, now null: ${grouped(danglingReferences)}.`);
  const found =
    lostAndFound === undefined
      ? ''
      : ` The root ${quote(lostAndFound)} holds ${count(orphans, 'orphan')}.`;
  return [...lines, `Saved ${count(objects, 'object')}.${found}`];
}

export function placeOf({ block, path }: Pick<Loss, 'block' | 'path'>): string {
  return (block === undefined ? '' : ` at block ${block}`) + (path ? ` in ${path}` : '');
}
