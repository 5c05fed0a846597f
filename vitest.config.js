import { defaultExclude, defineConfig } from 'vitest/config';

/** These would take `npm test` past five minutes. CI sets `PNVM_FULL_SIZE`, and runs them too. */
const LONG_FILES = [
  'packages/bench/test/{commands,objects,ycsb}.test.js',
  'packages/cli/test/round-trip.test.js',
  'packages/core/test/{crash/hazards,scale}.test.js',
];

export default defineConfig(({ mode }) => ({
  test: {
    // The slow suite needs gigabytes and minutes. `npm run test:slow` runs it.
    include:
      mode === 'slow'
        ? ['packages/*/test/**/*.slow.js']
        : ['packages/*/test/**/*.test.{js,ts}', 'bindings/*/test/*.test.js'],
    exclude: [...defaultExclude, ...(process.env.PNVM_FULL_SIZE ? [] : LONG_FILES)],
    // Tests run the compiled packages as Node loads them, which is also how child processes do.
    server: { deps: { external: [/\/(dist|bundle)\//] } },
    // Tests start a thousand processes and reach no network. Node reads these certificates at each start.
    env: { NODE_EXTRA_CA_CERTS: '' },
    // Most tests wait on no one, so every core gets a worker, where the default spares one.
    maxWorkers: '100%',
    // Long enough that only a hang fails: no test asserts on time.
    testTimeout: 600_000,
    hookTimeout: 60_000,
  },
}));
