import { FIELD_BYTES, isSlotType, type Field } from '../slot/fields.js';
import type { Descriptor, FieldDescriptor } from './descriptor.js';

/** Where the fields of a declared class, or the properties of a shape, lie in an object. */
export class Layout {
  /** The name of a declared class. No other descriptor has one. */
  readonly name: string | undefined;
  readonly fields: readonly Field[];
  readonly slotFields: readonly Field[];
  readonly payloadBytes: number;
  private readonly byName: ReadonlyMap<string, Field>;

  constructor(
    readonly id: number,
    readonly descriptor: Descriptor,
  ) {
    this.name = 'name' in descriptor ? descriptor.name : undefined;
    this.fields = place(fieldsIn(descriptor));
    this.slotFields = this.fields.filter(({ isSlot }) => isSlot);
    this.payloadBytes = this.fields.reduce((sum, { bytes }) => sum + bytes, 0);
    this.byName = new Map(this.fields.map((field) => [field.name, field]));
  }

  field(name: string): Field | undefined {
    return this.byName.get(name);
  }

  /** Whether this is the named class, or extends it. */
  isA(name: string): boolean {
    return (
      this.name === name || ('extends' in this.descriptor && this.descriptor.extends.includes(name))
    );
  }
}

/** The elements of a fixed array count as one field without a name. */
function fieldsIn(descriptor: Descriptor): readonly FieldDescriptor[] {
  if ('fields' in descriptor) return descriptor.fields;
  if ('keys' in descriptor) return descriptor.keys.map((name) => ({ name, type: 'any' }));
  return 'elements' in descriptor
    ? [{ name: '', type: descriptor.elements, target: descriptor.target }]
    : [];
}

/** Lays fields out widest first, so each is aligned with no padding, and none spans two blocks. */
function place(declared: readonly FieldDescriptor[]): Field[] {
  const fields = declared.map(({ name, type, target }, index) => {
    const bytes = FIELD_BYTES[type];
    return { name, type, target, index, offset: 0, bytes, isSlot: isSlotType(type) };
  });
  let offset = 0;
  for (const field of fields.toSorted((a, b) => b.bytes - a.bytes)) {
    field.offset = offset;
    offset += field.bytes;
  }
  return fields;
}
