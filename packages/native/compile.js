// Compiles the addon into build/linux-ARCH.node, or into the path given as the first argument.
// Node-API needs only headers, so this takes a C++ compiler and nothing else: no Python, no make,
// no download. CXX and CXXFLAGS work as usual.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const require = createRequire(import.meta.url);
const here = dirname(fileURLToPath(import.meta.url));
const output = process.argv[2] ?? join(here, 'build', `linux-${process.arch}.node`);

/** @type {(text: string | undefined) => string[]} */
const words = (text) => text?.split(/\s+/).filter(Boolean) ?? [];

/** @type {(message: string) => never} */
function fail(message) {
  console.error(message);
  process.exit(1);
}

if (process.platform !== 'linux' || !['x64', 'arm64'].includes(process.arch)) {
  fail(`pnvm runs on Linux, on x86-64 or arm64. This is ${process.platform} on ${process.arch}.`);
}

const [compiler = 'c++', ...compilerArguments] = words(process.env.CXX);
const sources = readdirSync(join(here, 'addon')).filter((name) => name.endsWith('.cc'));
const partial = `${output}.${process.pid}`;
mkdirSync(dirname(output), { recursive: true });

const { error, status } = spawnSync(
  compiler,
  [
    ...compilerArguments,
    ...words('-std=c++17 -O2 -Wall -Wextra -shared -pthread -fPIC -fvisibility=hidden'),
    '-DNAPI_VERSION=8',
    '-DNAPI_CPP_EXCEPTIONS',
    // A worker that is being terminated cannot take an exception, and must not abort the process.
    '-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
    ...['-isystem', require('node-api-headers').include_dir],
    ...['-isystem', dirname(require.resolve('node-addon-api'))],
    ...words(process.env.CXXFLAGS),
    ...sources.map((name) => join(here, 'addon', name)),
    ...['-o', partial],
  ],
  { stdio: 'inherit' },
);
if (error) fail(`Cannot run ${compiler}. Install a C++ compiler such as g++, or name one in CXX.`);
if (status !== 0) fail('The pnvm addon did not compile.');
// Running programs keep the old file mapped, so it is replaced rather than overwritten.
renameSync(partial, output);
