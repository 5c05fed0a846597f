import { BLOCK_STATES, Bytes, Tally, type BlockState } from '@pnvm/core/internal';
import { ScanTask, type Task } from '../task.js';
import { clamp, compact, count, grouped, size } from '../text/figures.js';
import { fill, fit, rule, span, type Line, type Span } from '../text/lines.js';
import { rowsFor, startOf, type Host, type Size, type View } from './view.js';

const GLYPHS: Record<BlockState, string> = {
  valid: '█',
  invalid: '!',
  slave: '=',
  pool: '▒',
  free: 'o',
  damaged: 'X',
  head: 'H',
  log: '~',
  unused: '·',
};

/** One such block among thousands is what a cell shows, since that is what one looks for. */
const ALARMING: readonly BlockState[] = ['damaged', 'invalid'];

const ZOOM_FACTOR = 4;

/** A cell's state, before the scan has reached it. */
const UNCOUNTED = span(' ');

/** So that zooming back out need not count the whole heap again. */
const PAGES_KEPT = 16;

interface Page {
  readonly tally: Tally;
  readonly task: Task;
}

/** The file as a grid of cells, each of which stands for one block or for many. */
export class MapView implements View {
  readonly title = 'map';
  readonly hints = [
    ['+ -', 'zoom'],
    ['enter', 'zoom in, open'],
    ['n', 'next damage'],
    ['r', 'refresh'],
  ] as const;
  private block = 0;
  /** It stays above the scale at which the whole file fits, until the user zooms in. */
  private wantedScale = Infinity;
  private columns = 1;
  private rows = 1;
  private readonly pages = new Map<string, Page>();
  private knownDamage: Host['damagedBlocks'] | undefined;
  private page: Page | undefined;

  constructor(private readonly host: Host) {}

  get task(): Task | undefined {
    return this.page?.task;
  }

  focus(block: number): void {
    this.block = block;
    this.wantedScale = 1;
  }

  draw({ width, height }: Size): Line[] {
    const gutter = String(this.host.inspection.fileBlocks).length + 2;
    this.columns = Math.max(8, Math.floor((width - gutter - 1) / 8) * 8);
    const legendRows = width < 150 ? 2 : 1;
    this.rows = Math.max(1, height - 3 - legendRows);
    const { tally } = this.turnToPage();
    const selected = Math.floor((this.block - tally.firstBlock) / tally.blocksPerStretch);
    const grid = Array.from({ length: Math.ceil(tally.stretches / this.columns) }, (_, row) =>
      this.drawRow(tally, row, selected, gutter),
    );
    return [
      [span(`${' '.repeat(gutter + (selected % this.columns))}▾`, 'accent')],
      ...fill(grid, this.rows),
      rule(width),
      this.drawSelection(tally, selected),
      ...drawLegend(tally, width, legendRows),
    ];
  }

  press(key: string): boolean {
    const { scale, columns } = this;
    const cells = { left: -1, right: 1 }[key] ?? columns * (rowsFor(key, this.rows + 1) ?? NaN);
    if (!Number.isNaN(cells)) this.moveTo(this.block + cells * scale);
    else if (key === 'b' || (key === 'enter' && scale === 1))
      this.host.openBlock(startOf(this.block));
    else if (key === '+' || key === '=' || key === 'enter') this.zoomTo(scale / ZOOM_FACTOR);
    else if (key === '-') this.zoomTo(scale * ZOOM_FACTOR);
    else if (key === '0') this.zoomTo(Infinity);
    else if (key === 'n') this.seekAlarm(this.block + scale - (this.block % scale));
    else if (key === 'r') this.pages.clear();
    else return false;
    return true;
  }

  private get wholeScale(): number {
    return Math.ceil(this.host.inspection.fileBlocks / (this.columns * this.rows));
  }

  /** Blocks to a cell. */
  private get scale(): number {
    return Math.min(this.wantedScale, this.wholeScale);
  }

  private moveTo(block: number): void {
    this.block = clamp(block, 0, this.host.inspection.fileBlocks - 1);
  }

  /** Below the whole file, every scale is a power of the factor. */
  private zoomTo(scale: number): void {
    const power = ZOOM_FACTOR ** Math.ceil(Math.log2(scale) / Math.log2(ZOOM_FACTOR));
    this.wantedScale = power >= this.wholeScale ? Infinity : Math.max(1, power);
  }

  private seekAlarm(from: number): void {
    const { tally } = this.turnToPage();
    const { firstBlock, blocksPerStretch, counted } = tally;
    const start = Math.floor((from - firstBlock) / blocksPerStretch);
    for (let passed = 0; passed < counted; passed++) {
      const cell = (start + passed) % counted;
      if (ALARMING.includes(stateOf(tally, cell))) return this.moveTo(tally.firstFaulty(cell));
    }
    this.host.say('No block in view is known to be damaged or invalid.');
  }

  private turnToPage(): Page {
    const { inspection, damagedBlocks } = this.host;
    const { scale, pages } = this;
    if (damagedBlocks !== this.knownDamage) pages.clear();
    this.knownDamage = damagedBlocks;
    const first = this.block - (this.block % (scale * this.columns * this.rows));
    const cells = Math.min(
      this.columns * this.rows,
      Math.ceil((inspection.fileBlocks - first) / scale),
    );
    const name = `${first} ${scale} ${cells}`;
    let page = pages.get(name);
    if (page === undefined) {
      const tally = new Tally(first, scale, cells);
      const scan = tally.scan(inspection, damagedBlocks);
      page = { tally, task: new ScanTask('Mapping', scan) };
    }
    pages.delete(name);
    pages.set(name, page);
    if (pages.size > PAGES_KEPT) pages.delete([...pages.keys()][0]);
    return (this.page = page);
  }

  private drawRow(tally: Tally, row: number, selected: number, gutter: number): Line {
    const first = row * this.columns;
    const isSelected = selected >= first && selected < first + this.columns;
    const label = String(tally.firstBlock + first * tally.blocksPerStretch).padStart(gutter - 1);
    const line: Span[] = [isSelected ? span(`${label}▸`, 'accent') : span(`${label} `, 'dim')];
    for (let cell = first; cell < Math.min(first + this.columns, tally.stretches); cell++) {
      const glyph = cell < tally.counted ? glyphOf(stateOf(tally, cell)) : UNCOUNTED;
      // A full block would vanish in reverse video.
      line.push(cell === selected ? span(glyph.text.replace('█', '#'), 'selected') : glyph);
    }
    return line;
  }

  private drawSelection(tally: Tally, cell: number): Line {
    const scale = tally.blocksPerStretch;
    const first = tally.firstBlock + cell * scale;
    const last = Math.min(first + scale, this.host.inspection.fileBlocks) - 1;
    const states = BLOCK_STATES.filter((state) => tally.count(cell, state) > 0).map((state) =>
      span(`  ${scale === 1 ? '' : `${grouped(tally.count(cell, state))} `}${state}`, state),
    );
    return [
      span(scale === 1 ? ` Block ${first}` : ` Blocks ${first}–${last}`, 'strong'),
      ...states,
      span(`  · a cell is ${count(scale, 'block')}, ${size(scale * Bytes.Block)}`, 'dim'),
    ];
  }
}

const glyphOf = (state: BlockState): Span => span(GLYPHS[state], state);

function stateOf(tally: Tally, cell: number): BlockState {
  const alarm = ALARMING.find((state) => tally.count(cell, state) > 0);
  return (
    alarm ?? BLOCK_STATES.reduce((a, b) => (tally.count(cell, b) > tally.count(cell, a) ? b : a))
  );
}

/** Each state's glyph, and how many of the blocks in view are in it. */
function drawLegend(tally: Tally, width: number, rows: number): Line[] {
  const perRow = Math.ceil(BLOCK_STATES.length / rows);
  const items = BLOCK_STATES.map((state) => {
    const figure = compact(tally.total(state));
    const item = [span(' '), glyphOf(state), span(` ${state} `), span(figure, 'dim')];
    return fit(item, Math.floor(width / perRow));
  });
  return Array.from({ length: rows }, (_, row) =>
    items.slice(row * perRow, (row + 1) * perRow).flat(),
  );
}
