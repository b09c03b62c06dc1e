// Release 0.2.0 and this build analyse the same simulated studies.
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { correctionsSince } from '../../lib/older-releases/corrections.js';
import { readResults } from '../../operations/results/results.js';
import { TABLE_NAMES } from '../../schemas/tables.js';
import { buildRelease } from '../../scripts/releases.js';
import { ssc, start } from '../support/cli.js';
import { folderWith } from '../support/folders.js';
import { registryFolder, registryRecords } from '../support/registries.js';
import { CAUSES, folderFor, recordsOf } from '../support/simulated-patients.js';
import { runIn, studyFolder } from '../support/studies.js';

let release;
beforeAll(() => {
  release = buildRelease('0.2.0', folderWith());
});

const STAGGERED = {
  calendar: { from: 2004, after: 3 },
  targets: [2010, 2011, 2013, 2014].map((since, i) => ({ unit: `site-${i + 1}`, since })),
  estimator: { method: 'stacked' },
};

/** The values that the release published, but for its explanations and what has been corrected since. */
const valuesOf = (row, isCorrected) =>
  Object.fromEntries(
    Object.entries(row).filter(
      ([column, value]) => value !== null && !['meaning', 'remedy'].includes(column) && !isCorrected?.(row, column),
    ),
  );

test.each([
  ['two-period', () => studyFolder({ covariates: ['age', 'stage'] })],
  ['staggered', () => registryFolder(STAGGERED, registryRecords({ design: 'staggered', units: 9 }))],
  ['adjusted', () => studyFolder({ adjust: ['age', 'stage'], estimator: { method: 'simplex' } })],
  ['competing-risk', () => folderFor(recordsOf('competing'), {}, CAUSES)],
  [
    'delayed-entry',
    () => folderFor(recordsOf('late-entry'), { estimator: { method: 'did' } }, { columns: { entry: 'entry' } }),
  ],
  ['Cox', () => studyFolder({ estimator: { method: 'cox' }, covariates: ['age', 'stage'] })],
])('a %s study has the numbers of 0.2.0, whose results verify', async (_, makeFolder) => {
  const folder = makeFolder();
  const ran = await start(process.execPath, [release, 'run', 'study.yaml', '--out', 'old'], folder).done;
  expect(ran.status, ran.stderr).toBe(0);
  const old = readResults(join(folder, 'old')).tables;
  const { tables, manifest } = await runIn(folder);
  const corrected = correctionsSince('0.2.0', manifest.study, tables);
  expect(old.effects.length).toBeGreaterThan(10);
  for (const name of TABLE_NAMES.filter((table) => old[table].length > 0)) {
    const isOld = (row) => old[name].some(({ measure, check }) => measure === row.measure && check === row.check);
    const inOrder = (rows) => rows.toSorted((a, b) => `${a.target}${a.check}`.localeCompare(`${b.target}${b.check}`));
    const rows = inOrder(tables[name].filter(isOld));
    // The fit before the change may now go on to later times.
    expect(name === 'pre_fit' ? rows.slice(0, old[name].length) : rows, name).toMatchObject(
      inOrder(old[name]).map((row) => valuesOf(row, corrected[name])),
    );
  }
  expect((await ssc('verify old', folder)).stdout).toContain('Verified');
});
