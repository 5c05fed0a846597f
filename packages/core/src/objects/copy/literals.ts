import type { Layout } from '../../structures/class-table/layout.js';
import { addProperty } from './containers.js';

/** Makes a plain object from its values, in the order of its shape's keys. */
type Literal = (values: readonly unknown[]) => Record<string, unknown>;

/** Compiling a literal takes as long as adding the properties of this many objects one by one. */
const COPIES_BEFORE_COMPILING = 64;

/** Makes ordinary objects with the keys of one shape. */
export class ShapeLiteral {
  make: Literal = (values) => this.addEach(values);
  private copies = 0;

  constructor(readonly layout: Layout) {}

  private addEach(values: readonly unknown[]): Record<string, unknown> {
    const object = {};
    for (const { name, index } of this.layout.fields) addProperty(object, name, values[index]);
    if (++this.copies === COPIES_BEFORE_COMPILING) this.make = compile(this.layout) ?? this.make;
    return object;
  }
}

/** V8 makes the object of a literal in one step. A key enters the source only as a quoted string. */
function compile({ fields }: Layout): Literal | undefined {
  const properties = fields.map(({ name, index }) => {
    const key = JSON.stringify(name);
    // Unless it is computed, this key would set the prototype.
    return `${name === '__proto__' ? `[${key}]` : key}: values[${index}]`;
  });
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- See above.
    return new Function('values', `return { ${properties.join()} };`) as Literal;
  } catch {
    // The program runs with --disallow-code-generation-from-strings.
    return undefined;
  }
}

const LITERALS = new WeakMap<Layout, ShapeLiteral>();

export function literalFor(layout: Layout): ShapeLiteral {
  let literal = LITERALS.get(layout);
  if (literal === undefined) LITERALS.set(layout, (literal = new ShapeLiteral(layout)));
  return literal;
}
