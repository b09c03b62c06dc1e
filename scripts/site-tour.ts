// What a site does with the command, for checks of other systems.
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { run } from './packaging.js';

/** Runs `ssc` in a folder, with no shell to expand its arguments. It gives the output, and throws unless the status is 0. */
export type Ssc = (folder: string, args: string[]) => string;

/** Its name is one that Windows keeps for a device. */
const STUDY = `name: con
timeUnit: months
sources:
  - path: data/extracts/*.csv
    layout: registry
    columns: { start: diagnosed, end: last_contact, event: status }
    values: { event: { event: [dead], censored: [alive] } }
calendar: { from: 2004, every: year }
targets: [{ unit: site-1, since: 2014 }]
grid: { horizon: 24 }
`;

function tablesIn(folder: string): Record<string, string> {
  const names = readdirSync(folder).filter((name) => /\.(arrow|csv)$/.test(name));
  assert.ok(names.includes('effects.arrow'));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), 'base64')]));
}

/** Goes from extracts to verified results and a signed share. Gives all that must be the same on every system. */
export function tour(ssc: Ssc, root: string) {
  const folder = join(root, 'Hôpital de l’Est');
  mkdirSync(folder, { recursive: true });
  const command = (args: string) => ssc(folder, args.split(' '));

  command('simulate --design drifting --units 5 --hazard-ratio 0.8 --out data');
  command('init data/extracts/*.csv --out draft.yaml');
  assert.match(readFileSync(join(folder, 'draft.yaml'), 'utf8'), /layout: registry/);
  writeFileSync(join(folder, 'study.yaml'), STUDY.replaceAll('\n', '\r\n'));
  assert.match(command('check study.yaml'), /site-5/);
  command('run study.yaml');
  // The second run replaces the first's files.
  command('run study.yaml');
  command('gc --keep 1');
  assert.match(command('verify results/_con'), /Verified/);
  command('keygen --out site.key');
  command('share study.yaml --out share.json --key site.key');
  const { cells } = JSON.parse(readFileSync(join(folder, 'share.json'), 'utf8'));
  assert.ok(cells.length > 0);

  cpSync('examples/consortium', join(folder, 'example'), { recursive: true });
  command('run example/study.yaml --out example-results');
  assert.match(command('verify example-results'), /Verified/);
  return {
    registry: tablesIn(join(folder, 'results/_con')),
    example: tablesIn(join(folder, 'example-results')),
    cells,
  };
}

/** The tour with the build in `dist`, to compare another with. */
export function ownTour(root: string) {
  return tour((folder, args) => run(folder, process.execPath, [resolve('dist/cli.js'), ...args]), root);
}
