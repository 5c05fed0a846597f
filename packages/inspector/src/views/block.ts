import { Bytes, describeBlock, findOwner } from '@pnvm/core/internal';
import type { Address, BlockDescription, BlockField } from '@pnvm/core/internal';
import { ScanTask, type Task } from '../task.js';
import { clamp, count } from '../text/figures.js';
import { beside, fit, rule, span, spread, widthOf, type Line } from '../text/lines.js';
import { Cursor } from './cursor.js';
import { drawHex, hex, hexWidth } from './hex.js';
import { spanOf } from './rows.js';
import { blockOf, startOf, WIDE, type Host, type Size, type View } from './view.js';

const WIDEST_NAME = 22;

/** Below this width, the hex dump would leave the fields no room. */
const NARROWEST_WITH_HEX = 60;

/** One block: its bytes in hex, beside its fields. */
export class BlockView implements View {
  readonly hints = [
    ['enter', 'follow'],
    ['[ ]', 'neighbours'],
    ['n p', 'chain'],
    ['o', 'owner'],
    ['m', 'map'],
  ] as const;
  task: Task | undefined;
  private block: number;
  private readonly cursor = new Cursor();

  constructor(
    private readonly host: Host,
    address: Address,
  ) {
    this.block = blockOf(address);
    const offset = address % Bytes.Block;
    const { fields } = this.describe();
    const starting = fields.findIndex((field) => field.offset === offset);
    this.cursor.index =
      starting >= 0 ? starting : fields.findLastIndex((field) => field.offset < offset);
  }

  get title(): string {
    return `block ${this.block}`;
  }

  draw({ width, height }: Size): Line[] {
    const description = this.describe();
    const { bytes, fields } = description;
    const top = [drawTitle(description, width), ...drawNotes(description, width), rule(width)];
    const rows = height - top.length;
    const bytesPerRow = width < WIDE ? 8 : 16;
    const hasHex = width >= NARROWEST_WITH_HEX;
    const listWidth = hasHex ? width - hexWidth(bytesPerRow) - 3 : width;
    const widest = Math.max(0, ...fields.map((field) => widthOf(nameOf(field))));
    const list = this.cursor.draw(fields.length, { width: listWidth, height: rows }, (index) => [
      span(`${hex(fields[index].offset)} `, 'dim'),
      ...fit(nameOf(fields[index]), Math.min(widest, WIDEST_NAME, listWidth >> 1)),
      span(' '),
      spanOf(fields[index]),
    ]);
    if (!hasHex) return [...top, ...list];
    const dump = drawHex(bytes, fields, fields[this.cursor.index], { bytesPerRow, height: rows });
    return [...top, ...beside(dump, hexWidth(bytesPerRow), list, rows)];
  }

  press(key: string): boolean {
    const description = this.describe();
    const { fields, chain } = description;
    const field = fields.at(this.cursor.index);
    if (key === '[' || key === ']') this.turnTo(this.block + (key === ']' ? 1 : -1));
    else if (key === 'n' || key === 'p') {
      const place = chain?.blocks.indexOf(this.block) ?? -1;
      const next = place < 0 ? undefined : chain?.blocks[place + (key === 'n' ? 1 : -1)];
      if (next === undefined) this.host.say('The chain goes no further.');
      else this.turnTo(next);
    } else if (key === 'm') this.host.showOnMap(this.block);
    else if (key === 'o') this.seekOwner(description);
    else if (key === 'enter' && field?.object) this.host.openObject(field.object);
    else if (key === 'enter' && field?.link) this.host.openBlock(field.link);
    else return this.cursor.press(key, fields.length);
    return true;
  }

  private describe(): BlockDescription {
    const description = describeBlock(this.host.inspection, this.block);
    const fault = this.host.damagedBlocks.get(this.block);
    return fault === undefined ? description : { ...description, state: 'damaged', fault };
  }

  private turnTo(block: number): void {
    this.block = clamp(block, 0, this.host.inspection.fileBlocks - 1);
    this.cursor.index = 0;
  }

  /** Of the chain, or in a pool, of the cell that the selected field lies in. */
  private seekOwner({ chain, fields }: BlockDescription): void {
    const { host } = this;
    const cell = fields.findLast(({ depth }, index) => depth === 0 && index <= this.cursor.index);
    const allocation = chain ? startOf(chain.blocks[0]) : startOf(this.block) + (cell?.offset ?? 0);
    this.task = new ScanTask(
      'Scanning',
      findOwner(host.inspection, allocation as Address),
      (owner) => (owner ? host.openObject(owner) : host.say('No object owns this.')),
    );
  }
}

const nameOf = ({ depth, name }: BlockField): Line => [span('  '.repeat(depth) + name)];

function drawTitle({ block, state, title }: BlockDescription, width: number): Line {
  return spread(
    [span(` Block ${block}  `, 'strong'), span(state, state), span(`  ${title}`)],
    [span(`at 0x${startOf(block).toString(16)} `, 'dim')],
    width,
  );
}

function drawNotes(description: BlockDescription, width: number): Line[] {
  const { fault, isFromLog, chain } = description;
  return [
    ...(fault ? [[span(` Damaged: ${fault}.`, 'damaged')]] : []),
    ...(isFromLog ? [[span(' Shown as it will be once the log is replayed.', 'warning')]] : []),
    ...(chain ? [drawChain(description.block, chain, width)] : []),
  ];
}

/** The part of a chain that lies around one of its blocks. */
function drawChain(
  block: number,
  { blocks, end }: NonNullable<BlockDescription['chain']>,
  width: number,
): Line {
  const label = ` Chain of ${count(blocks.length, 'block')}${end === 'too long' ? ' or more' : ''}: `;
  const room = Math.max(1, Math.floor((width - label.length - 12) / (String(block).length + 3)));
  const first = clamp(blocks.indexOf(block) - (room >> 1), 0, blocks.length - room);
  const shown = blocks.slice(first, first + room);
  const ending = { whole: [], broken: [span('broken', 'damaged')], 'too long': [span('…')] }[end];
  const links = [
    ...(first > 0 ? [span('…')] : []),
    ...shown.map((at) => (at === block ? span(`[${at}]`, 'accent') : span(String(at), 'link'))),
    ...(first + room < blocks.length ? [span('…')] : ending),
  ];
  return [span(label, 'dim'), ...links.flatMap((link) => [span(' → ', 'dim'), link]).slice(1)];
}
