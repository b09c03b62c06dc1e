#!/usr/bin/env node
// The `ssc` executable. The command itself is `main.ts`, which the build wraps in a function.
import { createRequire } from 'node:module';
import * as tinypool from 'tinypool';
import { loadScript } from './bytecode.js';

type Wrapped = (load: (name: string) => unknown, moduleUrl: string) => typeof import('./main.js');

const require = createRequire(import.meta.url);
const command: Wrapped = (await loadScript(require.resolve('#command'))).runInThisContext();
// A script cannot import, and not every Node can require an ES module.
const { main } = command((name) => (name === 'tinypool' ? tinypool : require(name)), import.meta.url);
await main();
