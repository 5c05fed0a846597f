import { test } from 'vitest';
import { SEED } from '../../core/test/support/random.js';
import { sized } from '../../core/test/support/size.js';
import { expectDamageSurvived } from './damage-rounds.js';

test('damaged heaps break no tool, and work once they check clean', () =>
  expectDamageSurvived(SEED, sized({ quick: 100, full: 2000 })));
