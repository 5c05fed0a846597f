// Installs and builds whatever is missing or stale.
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { PNPM, root, run } from './run.js';

const stamps = join(root, 'node_modules/.cache/pnvm');
const packages = readdirSync(join(root, 'packages')).map((name) => join('packages', name));

/** @type {(path: string) => string[]} */
const inEachPackage = (path) => packages.map((folder) => join(folder, path));

/** @type {(path: string) => string[]} */
function filesUnder(path) {
  if (!existsSync(join(root, path))) return [];
  if (!statSync(join(root, path)).isDirectory()) return [path];
  const names = readdirSync(join(root, path)).sort();
  return names.flatMap((name) => filesUnder(join(path, name)));
}

/**
 * Hashes contents, since checking out a branch changes times that say nothing.
 * @type {(paths: string[]) => string}
 */
function fingerprint(paths) {
  const hash = createHash('sha256').update(process.arch);
  for (const file of paths.flatMap(filesUnder)) {
    hash.update(`${file}\0`).update(readFileSync(join(root, file)));
  }
  return hash.digest('hex');
}

/** @type {(step: { name: string, inputs: string[], outputs: string[], make: () => void }) => void} */
function ensure({ name, inputs, outputs, make }) {
  const stamp = join(stamps, name.replaceAll(' ', '-'));
  const wanted = fingerprint(inputs);
  const complete = [stamp, ...outputs.map((path) => join(root, path))].every(existsSync);
  if (complete && readFileSync(stamp, 'utf8') === wanted) return;
  console.error(`${name}...`);
  rmSync(stamp, { force: true });
  make();
  mkdirSync(stamps, { recursive: true });
  writeFileSync(stamp, wanted);
}

ensure({
  name: 'Installing packages',
  inputs: [
    'pnpm-lock.yaml',
    'pnpm-workspace.yaml',
    'package.json',
    ...inEachPackage('package.json'),
  ],
  outputs: inEachPackage('node_modules'),
  make: () => {
    const flags = ['--frozen-lockfile', '--prod=false', '--config.confirm-modules-purge=false'];
    run([...PNPM, 'install', ...flags]);
  },
});

ensure({
  name: 'Compiling the addon',
  inputs: ['pnpm-lock.yaml', 'packages/native/addon', 'packages/native/compile.js'],
  outputs: [`packages/native/build/linux-${process.arch}.node`],
  make: () => run([process.execPath, 'packages/native/compile.js']),
});

ensure({
  name: 'Compiling TypeScript',
  inputs: [
    'pnpm-lock.yaml',
    'tsconfig.base.json',
    'scripts/bundle.js',
    ...inEachPackage('tsconfig.json'),
    ...inEachPackage('src'),
  ],
  outputs: [...inEachPackage('dist'), 'packages/core/bundle'],
  make: () => {
    // The compiler never removes the output of a source file that is gone.
    for (const dist of inEachPackage('dist'))
      rmSync(join(root, dist), { recursive: true, force: true });
    run([process.execPath, 'node_modules/typescript/bin/tsc', '--build']);
    run([process.execPath, 'scripts/bundle.js']);
  },
});
