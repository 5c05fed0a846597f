// A cache that outlasts the program, and that every process which opens the file shares.
// Run it twice, or twice at once, with: node examples/keyv/cache.js [HEAP]
import { scryptSync } from 'node:crypto';
import { KeyvPnvm } from '@pnvm/core/keyv';
import Keyv from 'keyv';

const store = new KeyvPnvm(process.argv[2] ?? 'cache.pnvm');
const digests = new Keyv({ store, namespace: 'digests', ttl: 3_600_000 });
digests.on('error', (error) => console.error(error));

for (const word of ['block', 'master', 'slave']) {
  const cached = await digests.get(word);
  const digest = cached ?? scryptSync(word, 'example', 4).toString('hex');
  if (cached === undefined) await digests.set(word, digest);
  console.log(`${word}: ${digest} (${cached === undefined ? 'computed' : 'cached'})`);
}

await digests.disconnect();
