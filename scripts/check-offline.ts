// Moves an offline install elsewhere, and takes a site's tour in a namespace that has no network. Linux only.
import assert from 'node:assert/strict';
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { run, workFolder } from './packaging.js';
import { ownTour, tour } from './site-tour.js';

const work = workFolder();
const isolated = (folder: string, args: string[]) => run(folder, 'unshare', ['--net', '--map-root-user', ...args]);
assert.equal(isolated(work, [process.execPath, '-p', 'Object.keys(os.networkInterfaces()).length']).trim(), '0');

run('.', 'npm', ['run', 'pack:offline', '--', join(work, 'made')]);
const carried = join(work, 'carried here');
renameSync(join(work, 'made'), carried);
const offline = tour((folder, args) => isolated(folder, [join(carried, 'ssc'), ...args]), join(work, 'offline'));
assert.deepEqual(offline, ownTour(join(work, 'online')));
console.log('An offline install works with no network.');
