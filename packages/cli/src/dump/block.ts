import { describeBlock, type BlockDescription } from '@pnvm/core/internal';
import { Failure } from '../failure.js';
import { withInspection } from '../heaps.js';
import { note } from '../terminal/output.js';
import { count, printable, printableJson, table } from '../terminal/text.js';

const ROW_BYTES = 16;
const CHAIN_BLOCKS_SHOWN = 12;

/** One block as text for people, or as JSON. */
export function dumpBlock(
  path: string,
  block: number,
  flags: { format: string; 'lock-timeout': number },
): Promise<string> {
  return withInspection(path, flags['lock-timeout'], (inspection) => {
    if (block >= inspection.fileBlocks)
      throw new Failure(`${path} has no block ${block}: its last is ${inspection.fileBlocks - 1}.`);
    if (inspection.flaw !== undefined) note(`${path} is damaged: ${inspection.flaw}.`);
    const description = describeBlock(inspection, block);
    const bytes = Buffer.from(description.bytes).toString('hex');
    return flags.format === 'json'
      ? `${printableJson({ ...description, bytes }, 2)}\n`
      : `${linesOf(description).map(printable).join('\n')}\n`;
  });
}

const hex = (number: number, digits = 2): string => number.toString(16).padStart(digits, '0');

function linesOf(description: BlockDescription): string[] {
  const { block, state, title, fault, isFromLog, bytes, fields, chain } = description;
  const start = block * bytes.length;
  const rows = fields.map(({ offset, length, depth, name, text }) => [
    `0x${hex(offset)}`,
    String(length).padStart(5),
    '  '.repeat(depth) + name,
    text,
  ]);
  return [
    `Block ${block}, at 0x${hex(start)}: ${title} [${state}]`,
    ...(fault === undefined ? [] : [`Damaged: ${fault}.`]),
    ...(isFromLog ? ['Shown as it will be once the log is replayed.'] : []),
    ...(chain === undefined ? [] : [chainLine(chain)]),
    '',
    ...hexLines(bytes, start),
    ...(rows.length === 0 ? [] : ['', ...table([['At', 'Bytes', 'Field', 'Value'], ...rows])]),
  ];
}

function chainLine({ blocks, end }: NonNullable<BlockDescription['chain']>): string {
  const extent = { whole: '', broken: ', then broken', 'too long': ' or more' }[end];
  const shown = blocks.slice(0, CHAIN_BLOCKS_SHOWN).join(' ');
  const more = blocks.length > CHAIN_BLOCKS_SHOWN ? ' ...' : '';
  return `Chain of ${count(blocks.length, 'block')}${extent}: ${shown}${more}`;
}

/** In the layout of `hexdump -C`. */
function hexLines(bytes: Uint8Array, start: number): string[] {
  return Array.from({ length: bytes.length / ROW_BYTES }, (_, index) => {
    const row = Buffer.from(bytes.subarray(index * ROW_BYTES, (index + 1) * ROW_BYTES));
    const pairs = [...row].map((byte) => hex(byte));
    const halves = `${pairs.slice(0, 8).join(' ')}  ${pairs.slice(8).join(' ')}`;
    const text = row.toString('latin1').replace(/[^ -~]/g, '.');
    return `${hex(start + index * ROW_BYTES, 8)}  ${halves}  |${text}|`;
  });
}
