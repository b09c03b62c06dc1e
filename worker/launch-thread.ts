// What a thread of the pool loads. Its work is `thread.ts`, which the build makes into one script.
import { createRequire } from 'node:module';
import { keptScript, plainScript, type Wrapped } from './bytecode.js';

const require = createRequire(import.meta.url);
const path = require.resolve('#tasks');
const tasks: Wrapped<typeof import('./thread.js')> = (keptScript(path) ?? plainScript(path)).runInThisContext();

export default tasks(require, import.meta.url).default;
