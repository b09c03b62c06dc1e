// Case mix, competing risks and delayed entry in one study, on simulated patients with no true effect.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { estimate } from '../../index.js';
import { runPlaceboStudies } from '../../operations/prepare/placebo.js';
import { ssc } from '../support/cli.js';
import { tableBytes } from '../support/folders.js';
import { expectClose } from '../support/numbers.js';
import { CAUSES, COMMON, folderFor, recordsOf } from '../support/simulated-patients.js';
import { runIn } from '../support/studies.js';

describe('all three over a calendar, with two targets', () => {
  const records = recordsOf('competing').map(({ period, treatment: _, ...record }, i) => ({
    ...record,
    start: 2010 + 2 * period + (i % 2),
    entry: i % 5 === 0 ? record.time / 2 : 0,
  }));
  const design = {
    adjust: ['age', 'stage'],
    conditionOn: 1,
    calendar: { from: 2010 },
    targets: [
      { unit: 'site-0', since: 2012 },
      { unit: 'site-1', since: 2013 },
    ],
  };
  const folder = folderFor(records, design, { layout: 'registry', columns: { entry: 'entry' }, ...CAUSES });

  test('give the same bytes on both engines, verify, and match estimate', async () => {
    const { tables, out } = await runIn(folder);
    expect((await ssc('run study.yaml --engine temporal --out there --store elsewhere', folder)).status).toBe(0);
    expect(tableBytes(join(folder, 'there'))).toEqual(tableBytes(out));
    expect((await ssc('gc --keep 1', folder)).status).toBe(0);
    expect((await ssc(['verify', out], folder)).status).toBe(0);
    expect((await runIn(folder)).steps.computed).toBeLessThanOrEqual(1);

    const { pooled } = estimate(records, { ...design, ...COMMON, competing: [2] });
    expect(pooled.find(({ measure }) => measure === 'rmtl_difference').lower).toBeLessThan(0);
    for (const column of ['estimate', 'upper'])
      expectClose(
        pooled.map((row) => row[column]),
        tables.pooled.map((row) => row[column]),
        1e-7,
      );
  });

  test('have placebos', async () => {
    const { targets } = await runPlaceboStudies(join(folder, 'study.yaml'));
    expect(targets.map(({ placebos }) => placebos.length)).toEqual([7, 7]);
  });
});
