// A record is the body of an instance of a declared class, or of a plain object that has a shape. Its
// fields lie at the offsets that its class's `Layout` gives. An object that outgrows its layout cannot
// change its address, so it forwards to a new body: see `bodies.ts`.
import type { Step } from '../../common/paths.js';
import type { Address } from '../../engine/format/units.js';
import type { Layout } from '../class-table/layout.js';
import type { StructureContext } from '../contract/context.js';
import type { Accessor, SlotVisitor } from '../contract/structure.js';
import type { Field } from '../slot/fields.js';
import type { Value } from '../slot/values.js';

const NO_PARTS: readonly Address[] = [];

export class Records implements Accessor {
  constructor(readonly context: StructureContext) {}

  layoutOf(body: Address): Layout {
    return this.context.classes.objectLayout(this.context.allocations.classOf(body));
  }

  read(body: Address, field: Field): Value {
    return this.context.fields.read(this.context.allocations.payloadAt(body, field.offset), field);
  }

  /** Moves a value, with whatever it owns, between two bodies. */
  moveField(oldBody: Address, old: Field, body: Address, field: Field): void {
    const { memory, allocations } = this.context;
    const from = allocations.payloadAt(oldBody, old.offset);
    memory.copy(from, allocations.payloadAt(body, field.offset), old.bytes);
  }

  walk(body: Address, visit: SlotVisitor): Iterable<Address> {
    for (const { offset, bytes, index } of this.layoutOf(body).slotFields)
      visit(this.context.allocations.payloadAt(body, offset), bytes, index);
    return NO_PARTS;
  }

  stepTo(body: Address, _slot: Address, index: number): Step {
    return this.layoutOf(body).fields[index].name;
  }
}
