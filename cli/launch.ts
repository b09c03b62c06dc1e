#!/usr/bin/env node
// The `ssc` executable. The command itself is `main.ts`, which the build makes into one script.
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import * as tinypool from 'tinypool';
import { keepBytecode, keptScript, plainScript, type Wrapped } from '../worker/bytecode.js';

// Left to itself, V8 spends a fifth of a run on optimising code that is about to finish. Its flags vary by version.
if (process.versions.node.startsWith('20.'))
  setFlagsFromString('--interrupt-budget=300000 --max-inlined-bytecode-size-cumulative=150 --no-turbo-loop-peeling');

const require = createRequire(import.meta.url);
const path = require.resolve('#command');
const kept = keptScript(path);
if (!kept) for (const script of [path, require.resolve('#tasks')]) keepBytecode(script);

const command: Wrapped<typeof import('./main.js')> = (kept ?? plainScript(path)).runInThisContext();
// A script cannot import, and not every Node can require an ES module.
const { main } = command((name) => (name === 'tinypool' ? tinypool : require(name)), import.meta.url);
await main();
