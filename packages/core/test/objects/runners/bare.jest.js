import { defineSuite } from './suite.js';

defineSuite(globalThis, { withTester: false });
