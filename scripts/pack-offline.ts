// Makes a folder to carry to a machine with no network.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { installOffline, pack, workFolder } from './packaging.js';

const { values, positionals } = parseArgs({
  options: { os: { type: 'string' }, cpu: { type: 'string' } },
  allowPositionals: true,
});
const [folder] = positionals;
if (positionals.length !== 1 || existsSync(folder)) {
  console.error('Name a new folder:  npm run pack:offline -- FOLDER [--os win32 --cpu x64]');
  process.exit(2);
}
installOffline(resolve(folder), pack(workFolder()), values.os, values.cpu);
console.log(`Copy ${folder} to the other machine, and put it on the PATH there.`);
