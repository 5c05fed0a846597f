export { ClassId } from '../../engine/format/blocks.js';
export { Bytes, type Address } from '../../engine/format/units.js';
export type { Reference } from '../../structures/slot/values.js';
export { describeBlock, type BlockDescription } from './blocks/describe.js';
export type { BlockField } from './blocks/field-list.js';
export { BLOCK_STATES, type BlockState } from './blocks/states.js';
export { Tally } from './blocks/tally.js';
export {
  positionAt,
  type Listing,
  type Position,
  type Row,
} from '../../structures/contract/listing.js';
export { LogCopy, type LogChange, type LogRecord } from './log-copy.js';
export { objectAt, type InspectedObject } from './objects.js';
export { damaged, type Reading } from '../../structures/contract/readings.js';
export {
  findOwner,
  findReferrers,
  measureClasses,
  type ClassMeasure,
  type Referrer,
  type Scan,
} from './scans.js';
export type { Inspection } from './inspection.js';
export { readValue } from './values.js';
export { readVitals, type Vitals, type Writer } from './vitals.js';
