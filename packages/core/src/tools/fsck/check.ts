import { AllocationSet } from '../../engine/allocator/allocation-set.js';
import { blockOf, NO_ADDRESS } from '../../engine/format/units.js';
import { needsTrace } from '../../maintenance/recover.js';
import type { ObjectStore } from '../../objects/store.js';
import { checkClassTable } from './classes.js';
import { Findings, UNDETECTABLE, type CheckReport } from './findings.js';
import { checkHead } from './head.js';
import { ObjectCheck } from './objects.js';
import { PartCheck } from './parts.js';
import { RootPaths } from './root-paths.js';
import { SpaceCheck } from './space.js';

/** Checks every rule of the format, within a read. It writes nothing. */
export function checkStore(store: ObjectStore): CheckReport {
  const { memory } = store.structures;
  const findings = new Findings();
  const owned = new AllocationSet(memory.blockCount);
  const space = new SpaceCheck(memory, findings, owned);
  const parts = new PartCheck(store, findings, owned);
  const objects = new ObjectCheck(store, findings, parts);

  checkHead(store.engine, findings);
  space.checkState();
  space.checkLists();
  checkClassTable(store, findings, parts);
  objects.checkAll();
  space.checkRemainder(objects.damagedObjects > 0, parts.danglingReferences > 0);

  // Past a damaged object there is no telling what is reachable.
  const unreachableObjects = findings.hasDamage ? 0 : objects.unreachableObjects;
  if (unreachableObjects > 0) {
    findings.notice('unreachable', `objects that no root leads to: ${unreachableObjects}`);
  }
  if (parts.danglingReferences > 0) {
    findings.notice(
      'dangling',
      `references to freed objects, which read as null: ${parts.danglingReferences}`,
    );
  }
  if (needsTrace(store)) {
    const invalid = `objects never validated, which it will free: ${objects.invalidObjects}`;
    findings.notice(
      'low-level-writes',
      `low-level writes are outstanding, so the next recovery traces; ${invalid}`,
    );
  }
  if (objects.movedObjects > 0) {
    findings.notice(
      'unfinished-compaction',
      `a compaction was cut short, and the next one goes on; objects moved: ${objects.movedObjects}`,
    );
  }
  addPaths(store, findings);
  return reportOf(findings, {
    blocks: memory.blockCount - blockOf(memory.state),
    freeBlocks: space.freeBlocks,
    objects: objects.objects,
    unreachableObjects,
  });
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

/** Paths take a traversal of their own, for which a sound heap does not pay. */
function addPaths(store: ObjectStore, { list, subjects }: Findings): void {
  if (subjects.every((subject) => subject === NO_ADDRESS)) return;
  const paths = new RootPaths(store, subjects);
  subjects.forEach((subject, index) => {
    const path = paths.to(subject);
    if (path !== undefined) list[index] = { ...list[index], path };
  });
}
