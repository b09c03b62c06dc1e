// What 0.2.0 added to format version 1 must open in every later release. Never regenerate these fixtures.

import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { digestOf } from '../../lib/sharing/chain.js';
import { countIn } from '../../schemas/intervals.js';
import { ssc } from '../support/cli.js';
import { contentsOf, folderWith, readJson, writeFiles } from '../support/folders.js';

function copyOf(part) {
  const root = folderWith();
  cpSync('test/fixtures/release-0.2', root, { recursive: true });
  const folder = join(root, part);
  return { folder, run: (args) => ssc(args, folder, { SSC_STORE: 'store' }) };
}

test("a hub's store and results open whole, and its signed share is still read", async () => {
  const { folder, run } = copyOf('hub');
  const { runId } = readJson(folder, 'results/manifest.json');
  expect((await run('runs --json')).json()).toMatchObject([{ runId, status: 'completed' }]);
  await run('gc');
  expect((await run('verify results --json')).json()).toMatchObject({ ok: true, differences: [] });
  await run(`fetch ${runId} --out fetched`);
  expect(contentsOf(`${folder}/fetched`)).toEqual(contentsOf(`${folder}/results`));
  expect((await run('run study.yaml --out results')).status).toBe(0);
  expect((await run(`diff ${runId} results --json`)).json()).toMatchObject({ inputs: [], options: [] });
});

test("a site's ledger still guards what it sent", async () => {
  const { folder, run } = copyOf('site');
  const rows = readFileSync(join(folder, 'site-4.csv'), 'utf8');
  writeFiles(folder, { 'site-4.csv': `${rows}new,site-4,2014-03-01,2014-06-01,dead,F,known\n` });
  expect((await run('share site.yaml --out next.json')).status).toBe(0);
  const [old, next] = ['../hub/share.json', 'next.json'].map((name) => readJson(folder, name));
  expect(next).toMatchObject({ ledger: old.ledger, sequence: 2, previous: digestOf(old), withheld: [] });
  const eventsUpTo = ({ events }, end) => countIn(events.filter(({ to }) => to <= end));
  for (const [c, cell] of next.cells.entries()) {
    const gaps = cell.events.flatMap(({ to }) =>
      old.cells[c].events.map((other) => eventsUpTo(cell, to) - eventsUpTo(old.cells[c], other.to)),
    );
    expect(gaps.filter((gap) => gap !== 0 && Math.abs(gap) < 11)).toEqual([]);
  }
});

test('a hub that read the old share reads the next, and then refuses the old one', async () => {
  const site = copyOf('site');
  const { folder, run } = copyOf('hub');
  const old = readFileSync(join(folder, 'share.json'));
  writeFiles(folder, {
    'study.yaml': readFileSync(join(folder, 'study.yaml'), 'utf8').replace(/publicKey: [^\s}]+/, ''),
  });
  expect((await run('run study.yaml --out results')).status).toBe(0);
  await site.run(`share site.yaml --out ${join(folder, 'share.json')}`);
  expect((await run('run study.yaml --out results')).status).toBe(0);
  writeFiles(folder, { 'share.json': old });
  expect((await run('run study.yaml --out results')).stderr).toContain('has already read number 2');
});
