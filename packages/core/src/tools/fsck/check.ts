// fsck reads a whole heap, and reports each broken rule as a finding. `ObjectCheck` walks every object
// through the table of structures and claims each allocation for one owner. `SpaceCheck` then compares
// the allocator's lists with what is left over, and `compareSums` the blocks with their checksums. The
// repairs that findings call for are in `salvage`.
import { DamageError, unlessDamaged } from '../../common/errors.js';
import { AllocationSet } from '../../engine/allocator/allocation-set.js';
import type { Engine } from '../../engine/engine.js';
import { ClassId } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS } from '../../engine/format/units.js';
import { needsTrace } from '../../maintenance/recover.js';
import { Structures } from '../../structures/registry.js';
import { Findings, UNDETECTABLE, UNDETECTABLE_WITHOUT_SUMS, type CheckReport } from './findings.js';
import { checkHead } from './head.js';
import { compareSums, type SumComparison } from './mismatches.js';
import { ObjectCheck } from './objects.js';
import { RootPaths } from './root-paths.js';
import { SpaceCheck } from './space.js';
import { describeMismatches } from './suspects.js';

/** Checks every rule of the format, within a read. It writes nothing. */
export function checkAll(engine: Engine): CheckReport {
  const { memory } = engine;
  const structures = new Structures(engine);
  const findings = new Findings();
  const owned = new AllocationSet(memory.blockCount);
  const space = new SpaceCheck(memory, findings, owned);
  const objects = new ObjectCheck(structures, findings, owned);

  checkHead(engine, findings);
  space.checkState();
  space.checkLists();
  checkClassTable(structures, findings, objects);
  objects.checkAll();
  space.checkRemainder(objects.damagedObjects > 0, objects.danglingReferences > 0);
  const sums = compareSums(engine);
  if (sums !== undefined) reportSums(structures, findings, sums);

  // Damage hides what an object refers to, so reachability is then unknown.
  const unreachableObjects = findings.hasDamage ? 0 : objects.unreachableObjects;
  const { danglingReferences, invalidObjects, movedObjects } = objects;
  if (unreachableObjects > 0)
    findings.notice('unreachable', `objects that no root leads to: ${unreachableObjects}`);
  if (danglingReferences > 0) {
    const message = `references to freed objects, which read as null: ${danglingReferences}`;
    findings.notice('dangling', message);
  }
  if (needsTrace(memory)) {
    const invalid = `objects never validated, which it will free: ${invalidObjects}`;
    const message = `low-level writes are outstanding, so the next recovery traces; ${invalid}`;
    findings.notice('low-level-writes', message);
  }
  if (movedObjects > 0) {
    const message = `a compaction was cut short, and the next one goes on; objects moved: ${movedObjects}`;
    findings.notice('unfinished-compaction', message);
  }
  addPaths(structures, findings);
  const report = reportOf(findings, {
    blocks: memory.blockCount - blockOf(memory.state),
    freeBlocks: space.freeBlocks,
    objects: objects.objects,
    unreachableObjects,
  });
  return sums === undefined ? { ...report, undetectable: UNDETECTABLE_WITHOUT_SUMS } : report;
}

const NOTHING_COUNTED = { blocks: 0, freeBlocks: 0, objects: 0, unreachableObjects: 0 };

export function reportOf(findings: Findings, counts = NOTHING_COUNTED): CheckReport {
  return {
    ok: !findings.hasDamage,
    findings: findings.list,
    omittedFindings: findings.omitted,
    remedy: findings.remedy,
    ...counts,
    undetectable: UNDETECTABLE,
  };
}

function reportSums(
  structures: Structures,
  findings: Findings,
  { mismatches, unknownRegions }: SumComparison,
): void {
  describeMismatches(structures, mismatches).forEach((suspect, index) =>
    findings.mismatch(suspect, mismatches[index].bit !== undefined),
  );
  if (unknownRegions === 0) return;
  const message = `a lazy checkpoint was cut short; regions left without a checksum: ${unknownRegions}`;
  findings.notice('unknown-checksum', message);
}

function checkClassTable(
  { classes, radix, memory }: Structures,
  findings: Findings,
  objects: ObjectCheck,
): void {
  const block = blockOf(memory.state);
  let leaves = 0;
  findings.during('class-table', block, () => {
    for (const part of radix.walk(classes.tree, ClassId.Descriptor)) objects.claim(part);
    radix.forEachLeaf(classes.tree, (_, index) => (leaves = index + 1));
    if (leaves !== 2 * classes.count)
      throw new DamageError(`the table has ${leaves} descriptors for ${classes.count} classes`);
  });
  for (let index = 0; index < Math.min(classes.count, leaves / 2); index++) {
    const id = ClassId.FirstDescribed + index;
    const copy = unlessDamaged(() => blockOf(classes.copyOf(id, 0)));
    findings.during('class-table', copy || block, () => classes.check(id));
  }
}

/** Finding paths takes a second traversal, so it is done only if some object is damaged. */
function addPaths(structures: Structures, { list, subjects }: Findings): void {
  if (subjects.every((subject) => subject === NO_ADDRESS)) return;
  const paths = new RootPaths(structures, subjects);
  subjects.forEach((subject, index) => {
    const path = paths.to(subject);
    if (path !== undefined) list[index] = { ...list[index], path };
  });
}
