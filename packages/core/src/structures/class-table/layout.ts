import { DamageError } from '../../common/errors.js';
import { FIELD_BYTES, holdsObjects, isSlotType, type Field } from '../slot/fields.js';
import { PackedSize } from '../slot/packed.js';
import { LARGEST_TABLE_END } from '../slot/row-packer.js';
import { parseDescriptor, type Descriptor, type FieldDescriptor } from './descriptor.js';

/** Where the fields of a declared class, or the properties of a shape, lie in an object. */
export class Layout {
  /** The name of a declared class. No other descriptor has one. */
  readonly name: string | undefined;
  /** Whether objects can have it: it is a declared class or a shape. */
  readonly isRecord: boolean;
  readonly fields: readonly Field[];
  readonly slotFields: readonly Field[];
  /** For a packed layout, this is the least that an object can take. */
  readonly payloadBytes: number;
  /** Where the table of a packed layout's row lies: behind the numbers of fixed width. */
  readonly table: number;
  /** For a packed declared class, the width of each slot that lets it take any value of its type. */
  readonly leastWidths: Uint8Array | undefined;
  private readonly byName: ReadonlyMap<string, Field>;

  constructor(
    readonly id: number,
    readonly descriptor: Descriptor,
    /** Whether its slots are packed, in a row. */
    readonly isPacked: boolean,
  ) {
    this.name = 'name' in descriptor ? descriptor.name : undefined;
    this.isRecord = 'name' in descriptor || 'keys' in descriptor;
    this.fields = place(fieldsIn(descriptor), isPacked);
    this.slotFields = this.fields.filter(({ isSlot }) => isSlot);
    this.table = bytesOfAll(this.fields.filter(({ rank }) => rank < 0));
    this.payloadBytes = this.table + (isPacked ? 2 * this.slotFields.length : 0);
    this.leastWidths =
      isPacked && this.name !== undefined
        ? Uint8Array.from(this.slotFields, ({ bytes }) => bytes)
        : undefined;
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

const bytesOfAll = (fields: readonly Field[]): number =>
  fields.reduce((sum, { bytes }) => sum + bytes, 0);

/**
 * Whether new objects are packed. A declared class gains by it only if it has strings or bytes, and
 * the table of any row must lie in its first block.
 */
export function isPackable(descriptor: Descriptor): boolean {
  const fields = place(fieldsIn(descriptor), true);
  const slots = fields.filter(({ isSlot }) => isSlot);
  const gains =
    'keys' in descriptor
      ? slots.length > 0
      : 'fields' in descriptor && slots.some(({ type }) => !holdsObjects(type));
  return gains && slots[0].offset + 2 * slots.length <= LARGEST_TABLE_END;
}

/**
 * Lays the fields of fixed width out widest first, so each is aligned with no padding, and none spans
 * two blocks. Packed slots follow in their own order.
 */
function place(declared: readonly FieldDescriptor[], isPacked: boolean): Field[] {
  let ranks = 0;
  const fields = declared.map(({ name, type, target }, index) => {
    const isSlot = isSlotType(type);
    const rank = isPacked && isSlot ? ranks++ : -1;
    const bytes =
      rank < 0 ? FIELD_BYTES[type] : holdsObjects(type) ? PackedSize.Any : PackedSize.Blob;
    return { name, type, target, index, offset: 0, rank, bytes, isSlot };
  });
  let offset = 0;
  for (const field of fields.filter(({ rank }) => rank < 0).sort((a, b) => b.bytes - a.bytes)) {
    field.offset = offset;
    offset += field.bytes;
  }
  for (const field of fields) if (field.rank >= 0) field.offset = offset;
  return fields;
}

/** The layout that a stored descriptor gives. */
export function parseLayout(text: string, id: number): Layout {
  const { packed, ...descriptor } = parseDescriptor(text, id) as Descriptor & { packed?: unknown };
  if (packed === undefined || (packed === true && isPackable(descriptor)))
    return new Layout(id, descriptor, packed === true);
  throw new DamageError(`the descriptor of class ${id} is malformed`);
}
