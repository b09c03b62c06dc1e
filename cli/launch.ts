#!/usr/bin/env node
// The `ssc` executable. The command itself is `main.ts`, which the build wraps in a function.
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import * as tinypool from 'tinypool';
import { loadScript } from '../worker/bytecode.js';

type Wrapped = (load: (name: string) => unknown, moduleUrl: string) => typeof import('./main.js');

// Left to itself, V8 spends a fifth of a run on optimising code that is about to finish. Its flags vary by version.
if (process.versions.node.startsWith('20.'))
  setFlagsFromString('--interrupt-budget=300000 --max-inlined-bytecode-size-cumulative=150 --no-turbo-loop-peeling');

const require = createRequire(import.meta.url);
const command: Wrapped = loadScript(require.resolve('#command')).runInThisContext();
// A script cannot import, and not every Node can require an ES module.
const { main } = command((name) => (name === 'tinypool' ? tinypool : require(name)), import.meta.url);
await main();
