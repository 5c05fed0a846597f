export { KeyvPnvm, type KeyvPnvmOptions } from './keyv-pnvm.js';
