import * as runner from 'vitest';
import { defineSuite } from './suite.js';

defineSuite(runner, { withTester: false });
