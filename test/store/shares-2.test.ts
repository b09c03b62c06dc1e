import { cpSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { readResults } from '../../operations/results/results.js';
import { countIn } from '../../schemas/intervals.js';
import { ssc } from '../support/cli.js';
import { folderWith, readJson, writeFiles } from '../support/folders.js';

// Format 2 of shares and ledgers must open in every later release. Never regenerate this fixture.

function copy() {
  const folder = folderWith();
  cpSync('test/fixtures/shares-2', folder, { recursive: true });
  return folder;
}

test('a hub reads the share', async () => {
  const folder = copy();
  const { out } = (await ssc('run hub.yaml --json', folder)).json();
  const { tables } = readResults(resolve(folder, out));
  expect(tables.sites).toMatchObject([{ unit: 'site-1', round: 2, reach: '2021-12' }, { unit: 'site-2' }]);
  const sent = readJson(folder, 'share.json').cells.map(({ events }) => countIn(events.filter(({ to }) => to <= 12)));
  expect(tables.cells[0].events).toBe(sent[0]);
});

test('the ledger gives the same share again, and holds back one more death', async () => {
  const folder = copy();
  writeFiles(folder, { 'rows.csv': `${readFileSync(join(folder, 'rows.csv'), 'utf8')}site-1,2018-03-01,1.11,1\n` });
  expect((await ssc('share site.yaml --out next.json --store store', folder)).status).toBe(0);
  expect(readJson(folder, 'next.json')).toEqual(readJson(folder, 'share.json'));
});
