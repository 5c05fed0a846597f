// The rules for core's imports. Imports of types count like any others.
const SOURCE = '^packages/core/src/';

/** The layers, lowest first. Each may import only from itself and from those before it. */
const LAYERS = [
  'common/',
  'engine/media/',
  'engine/format/',
  'engine/memory/',
  'engine/wal/',
  'engine/concurrency/',
  'engine/transactions/',
  'engine/allocator/',
  'engine/engine',
  'structures/',
  'objects/schema/',
  'objects/store/',
  'objects/copy/',
  'objects/proxies/',
  'objects/collections/',
  'objects/objects',
  'maintenance/',
  'tools/',
  'extensions/lazy/',
  'api/',
  'extensions/entities/',
  'extensions/keyv/',
];

/** What all structures are built from or described by, which the tools may use directly. */
const SHARED = ['contract', 'slot', 'radix', 'keyed', 'record', 'class-table'];

const layerRules = LAYERS.map((layer, index) => ({
  name: 'layers',
  comment: `${layer} may import only from the layers below it.`,
  from: { path: SOURCE + layer },
  to: { path: SOURCE, pathNot: LAYERS.slice(0, index + 1).map((below) => SOURCE + below) },
}));

const rules = [
  ...layerRules,
  { name: 'no-cycles', from: {}, to: { circular: true } },
  {
    name: 'in-a-layer',
    comment: 'A new folder needs its place in the list of layers.',
    from: { path: `${SOURCE}.+/`, pathNot: LAYERS.map((layer) => SOURCE + layer) },
    to: {},
  },
  {
    name: 'through-the-table',
    comment: 'The collector, compaction and the tools reach a structure through the registry.',
    from: { path: `${SOURCE}(maintenance|tools)/` },
    to: { path: `${SOURCE}structures/.+/`, pathNot: `${SOURCE}structures/(${SHARED.join('|')})/` },
  },
];

export default {
  forbidden: rules.map((rule) => ({ severity: 'error', ...rule })),
  options: { includeOnly: SOURCE, tsPreCompilationDeps: true },
};
