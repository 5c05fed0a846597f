import { DamageError } from '../../common/errors.js';
import { ClassId } from '../../engine/format/blocks.js';
import { blockOf } from '../../engine/format/units.js';
import type { ObjectStore } from '../../objects/store.js';
import { parseDescriptor } from '../../structures/class-table/descriptor.js';
import { RECOVER_OWED } from '../../structures/layouts.js';
import type { Findings } from './findings.js';
import type { PartCheck } from './parts.js';

export function checkClassTable(store: ObjectStore, findings: Findings, parts: PartCheck): void {
  const { classes, anatomy, structures } = store;
  const block = blockOf(structures.memory.state);
  let leaves = 0;
  findings.during('class-table', block, () => {
    anatomy.walkTree(classes.tree, ClassId.Descriptor, parts);
    structures.trees.walk(classes.tree, { leaf: (_, index) => void (leaves = index + 1) });
    if (leaves !== 2 * classes.count) {
      throw new DamageError(`the table has ${leaves} descriptors for ${classes.count} classes`);
    }
  });
  for (let index = 0; index < Math.min(classes.count, leaves / 2); index++) {
    const id = ClassId.FirstDescribed + index;
    const copyBlock = blockOf(classes.copyOf(id, 0));
    findings.during('class-table', copyBlock || block, () => checkDescriptor(store, id));
  }
}

function checkDescriptor({ classes, structures }: ObjectStore, id: number): void {
  const text = classes.readCopy(id, 0);
  parseDescriptor(text, id);
  if (text !== classes.readCopy(id, 1))
    throw new DamageError(`the two descriptors of class ${id} differ`);
  if (/[\x80-\xff]/.test(text) || structures.memory.u8(classes.copyOf(id, 0), RECOVER_OWED) > 1)
    throw new DamageError(`the descriptor of class ${id} is malformed`);
}
