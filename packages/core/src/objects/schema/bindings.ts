import { describeValue, invalidArgument } from '../../common/errors.js';
import type { ClassTable } from '../../structures/class-table/class-table.js';
import {
  descriptorText,
  type ClassDescriptor,
  type FieldDescriptor,
} from '../../structures/class-table/descriptor.js';
import type { Layout } from '../../structures/class-table/layout.js';
import { Binding, type ClassList } from './class-list.js';
import { declarationOf, type Declaration, type PersistentClass } from './declaration.js';
import { lacks, laterIn, requireCompatible } from './evolution.js';
import { PossibleRenames, requireNoRename } from './renames.js';

export const classDescriptorOf = (layout: Layout): ClassDescriptor =>
  layout.descriptor as ClassDescriptor;

/** Pairs the program's classes with the heap's, by name. */
export class Bindings {
  /** While set, an object that awaits its migration shows its old fields, and has no methods. */
  migrating = false;
  /** The layout for each descriptor, good while no class is added: a later one could outdate it. */
  private readonly layouts = new WeakMap<ClassDescriptor, { layout: Layout; classCount: number }>();
  /** By class id. An entry counts only while its layout is the table's. */
  private byLayout: ({ layout: Layout; binding: Binding } | undefined)[] = [];
  private readonly widened = new WeakMap<Layout, ClassDescriptor>();
  /** By descriptor, so that an object of an unlisted class keeps its proxy when others are listed. */
  private readonly generics = new Map<string, Binding>();
  private readonly renames: PossibleRenames;

  constructor(
    private readonly classes: ClassTable,
    readonly list: ClassList,
    private readonly genericClassFor: (descriptor: ClassDescriptor) => PersistentClass,
  ) {
    this.renames = new PossibleRenames(list.strict);
  }

  /** The layouts of a class that objects may still have, oldest first. */
  layoutsNamed(name: string): Layout[] {
    const named = this.classes.all().filter((layout) => layout.name === name);
    const isOutdatedBy = (layout: Layout, other: Layout): boolean =>
      laterIn(classDescriptorOf(other), classDescriptorOf(layout)) !== undefined;
    return named.filter((layout) => !named.some((other) => isOutdatedBy(layout, other)));
  }

  /** Within a read: refuses a class that cannot serve for what the heap holds under its name. */
  requireAgreement(descriptor: ClassDescriptor): void {
    const stored = this.layoutsNamed(descriptor.name).map(classDescriptorOf);
    for (const other of stored) requireCompatible(descriptor, other);
    if (stored.length > 0 && this.classes.find(descriptor) === undefined) {
      requireNoRename(descriptor, stored[stored.length - 1]);
    }
    const binding = this.list.declared.get(descriptor.name) as Binding;
    for (const other of stored) this.renames.check(binding, other);
  }

  /** Within a transaction: the layout for a new instance, added to the table if need be. */
  layoutFor(Class: unknown): Layout {
    const declaration = declarationOf(Class);
    if (declaration === undefined) throw notDeclared(Class);
    const binding = this.list.declared.get(declaration.name);
    if (binding !== undefined && binding.Class === Class)
      return this.layoutForDescriptor(binding.descriptor, true);
    this.enlist(Class);
    return this.layoutFor(Class);
  }

  /** Lists a class after the heap was opened. Its instances have their methods from now on. */
  enlist(Class: unknown): void {
    this.list.add([Class]);
    this.byLayout = [];
  }

  /** Only a program's declaration can be a rename. A descriptor from elsewhere is what it is. */
  layoutForDescriptor(descriptor: ClassDescriptor, isDeclared = false): Layout {
    const { classes } = this;
    const known = this.layouts.get(descriptor);
    if (known?.classCount === classes.count && classes.isCurrent(known.layout)) return known.layout;
    if (isDeclared) this.requireAgreement(descriptor);
    else
      for (const stored of this.layoutsNamed(descriptor.name))
        requireCompatible(descriptor, classDescriptorOf(stored));
    const layout = classes.provide(descriptor);
    this.layouts.set(descriptor, { layout, classCount: classes.count });
    return layout;
  }

  /** A layout with the fields that the program declares, and then the others that this one has. */
  widerLayout(layout: Layout): Layout {
    let wider = this.widened.get(layout);
    if (wider === undefined) {
      const { descriptor } = this.bindingFor(layout);
      const lost = classDescriptorOf(layout).fields.filter((field) =>
        lacks(descriptor.fields, field),
      );
      wider = { ...descriptor, fields: [...descriptor.fields, ...lost] };
      this.widened.set(layout, wider);
    }
    return this.layoutForDescriptor(wider);
  }

  /** The fields that the program sees in an object of this layout. */
  fieldsOf(layout: Layout): readonly FieldDescriptor[] {
    return this.bindingFor(layout).descriptor.fields;
  }

  bindingFor(layout: Layout): Binding {
    const cached = this.byLayout[layout.id];
    return cached?.layout === layout ? cached.binding : this.bind(layout);
  }

  private genericFor(stored: ClassDescriptor): Binding {
    const text = descriptorText(stored);
    let binding = this.generics.get(text);
    if (binding === undefined) {
      const Generic = this.genericClassFor(stored);
      binding = new Binding(Generic, declarationOf(Generic) as Declaration, stored);
      this.generics.set(text, binding);
    }
    return binding;
  }

  private bind(layout: Layout): Binding {
    const stored = classDescriptorOf(layout);
    let binding = this.list.declared.get(stored.name);
    if (binding === undefined || (this.migrating && laterIn(binding.descriptor, stored)))
      binding = this.genericFor(stored);
    requireCompatible(binding.descriptor, stored);
    this.renames.check(binding, stored);
    while (this.byLayout.length < layout.id) this.byLayout.push(undefined);
    this.byLayout[layout.id] = { layout, binding };
    return binding;
  }
}

function notDeclared(Class: unknown): Error {
  const what = typeof Class === 'function' ? Class.name : describeValue(Class);
  if (Class === Map || Class === Set || Class === Array)
    return invalidArgument(`${what} is not a persistent class. Use P${what}.`);
  return invalidArgument(
    `${what} is not a persistent class. Declare it with persistent(), or list it in "classes" and pass an instance to heap.persist().`,
  );
}
