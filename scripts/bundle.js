// Joins core's compiled modules into the few files that programs load. Node resolves modules one by
// one, so two hundred of them take nearly three times as long to start.
import { rmSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { rollup } from 'rollup';
import { root } from './run.js';

const core = join(root, 'packages/core');
const dir = join(core, 'bundle');

const build = await rollup({
  input: {
    index: join(core, 'dist/index.js'),
    entities: join(core, 'dist/extensions/entities/index.js'),
    keyv: join(core, 'dist/extensions/keyv/index.js'),
    internal: join(core, 'dist/internal.js'),
  },
  external: (id) => !id.startsWith('.') && !isAbsolute(id),
  // What runs is then exactly the code that the crash tests load module by module.
  treeshake: false,
  onwarn: (warning) => {
    throw new Error(warning.message);
  },
});
rmSync(dir, { recursive: true, force: true });
await build.write({
  dir,
  chunkFileNames: '[name].js',
  hoistTransitiveImports: false,
  minifyInternalExports: false,
});
