import { ClassId, measureClasses, type ClassMeasure } from '@pnvm/core/internal';
import { ScanTask, type Task } from '../task.js';
import { bar, grouped, percent, size } from '../text/figures.js';
import { fill, fit, rule, span, wrap, type Line } from '../text/lines.js';
import { Cursor } from './cursor.js';
import type { Host, Size, View } from './view.js';

const DETAIL_ROWS = 2;

/** Every class, with the space that its objects take. The largest comes first. */
export class ClassesView implements View {
  readonly title = 'classes';
  readonly hints = [
    ['enter', 'block'],
    ['o', 'first object'],
    ['r', 'measure again'],
  ] as const;
  task: Task;
  private readonly measures = new Map<number, ClassMeasure>();
  /** In the order in which they were last drawn. */
  private shown: ClassMeasure[] = [];
  private readonly cursor = new Cursor();

  constructor(private readonly host: Host) {
    this.task = this.measure();
  }

  draw({ width, height }: Size): Line[] {
    const shown = (this.shown = [...this.measures.values()].sort((a, b) => b.bytes - a.bytes));
    const total = shown.reduce((sum, { bytes }) => sum + bytes, 0) || 1;
    const barWidth = Math.floor(width / 5);
    const nameWidth = Math.max(5, width - barWidth - 40);
    const rows = Math.max(1, height - 2 - DETAIL_ROWS);
    const list = this.cursor.draw(shown.length, { width, height: rows }, (index) => {
      const { id, objects, bytes } = shown[index];
      return [
        span(`${String(id).padStart(5)}  `, 'dim'),
        ...fit(nameOf(shown[index]), nameWidth),
        span(figures(grouped(objects), size(bytes))),
        span(bar(bytes / total, barWidth), 'link'),
        span(percent(bytes / total).padStart(5), 'dim'),
      ];
    });
    const selected = shown.at(this.cursor.index);
    const partial = this.task.state === 'done' ? '' : 'so far';
    return [
      [
        span(
          `     Id  ${'Class'.padEnd(nameWidth)}${figures('Objects', 'Space')}${partial}`,
          'dim',
        ),
      ],
      ...fill(list, rows),
      rule(width),
      ...(selected ? wrap([span(` ${definitionOf(selected)}`)], width, DETAIL_ROWS) : []),
    ];
  }

  press(key: string): boolean {
    const selected = this.shown.at(this.cursor.index);
    if (key === 'r') this.task = this.measure();
    else if (key === 'enter' && selected) this.host.openBlock(selected.place);
    else if (key === 'o' && selected?.firstObject) this.host.openObject(selected.firstObject);
    else return this.cursor.press(key, this.shown.length);
    return true;
  }

  private measure(): Task {
    this.measures.clear();
    return new ScanTask('Measuring', measureClasses(this.host.inspection, this.measures));
  }
}

const figures = (objects: string, bytes: string): string =>
  `${objects.padStart(12)}${bytes.padStart(11)}  `;

/** Shapes all have one name, so their keys tell them apart. */
function nameOf({ name, descriptor }: ClassMeasure): Line {
  const keys = descriptor && 'keys' in descriptor ? ` {${descriptor.keys.join(', ')}}` : '';
  return [span(name, 'object'), span(keys, 'dim')];
}

function definitionOf({ id, name, descriptor }: ClassMeasure): string {
  if (descriptor === undefined)
    return `${name} is ${id < ClassId.FirstDescribed ? 'built in' : 'not in the class table'}.`;
  if ('keys' in descriptor) return `Plain objects with the keys ${descriptor.keys.join(', ')}.`;
  if ('ordinary' in descriptor) return `${name} is an ordinary class.`;
  if ('elements' in descriptor) return 'What the elements of some fixed arrays are.';
  const parent = descriptor.extends.length > 0 ? ` extends ${descriptor.extends[0]}` : '';
  const fields = descriptor.fields.map(({ name, type, target }) => `${name}: ${target ?? type}`);
  return `${name}${parent}, version ${descriptor.versions[0]} {${fields.join(', ')}}`;
}
