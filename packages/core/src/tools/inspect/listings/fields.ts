import type { Address } from '../../../engine/format/units.js';
import type { Layout } from '../../../structures/class-table/layout.js';
import {
  IndexedListing,
  type Listing,
  type Position,
  type Row,
} from '../../../structures/contract/listing.js';
import type { Inspection } from '../inspection.js';
import { requirePayload } from '../payloads.js';
import { blobsIn } from '../values.js';

/** The fields of a declared class, or the properties of a shape. */
export class FieldListing extends IndexedListing implements Listing {
  readonly size: number;
  readonly mayRefer = true;

  constructor(
    private readonly inspection: Inspection,
    private readonly body: Address,
    private readonly layout: Layout,
  ) {
    super();
    requirePayload(inspection.allocations, body, layout.payloadBytes);
    this.size = layout.fields.length;
  }

  row({ index }: Position): Row {
    const { name, type, offset } = this.layout.fields[index];
    return { name, type, value: this.inspection.allocations.payloadAt(this.body, offset) };
  }

  *parts(): Generator<Address> {
    const { inspection, body } = this;
    for (const { offset, bytes } of this.layout.slotFields)
      yield* blobsIn(inspection, inspection.allocations.payloadAt(body, offset), 1, bytes);
  }
}
