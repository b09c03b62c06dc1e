// The SDK reads JSON histories only if its packages share one protobufjs, which is why package.json names that library.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { expect, test } from 'vitest';
import { workflowBundle } from '../../worker/register.js';

const HISTORIES = ['format-1', 'release-0.2'].flatMap((fixture) =>
  readdirSync(`test/fixtures/${fixture}/histories`).map((name) => `${fixture}/histories/${name}`),
);
const historyText = (name) => gunzipSync(readFileSync(join('test/fixtures', name))).toString();
const replay = (text) => {
  const { workflowId, history } = JSON.parse(text);
  return Worker.runReplayHistory({ workflowBundle }, history, workflowId);
};

Runtime.install({ logger: new DefaultLogger('ERROR', () => {}), telemetryOptions: { logging: { filter: 'off' } } });

test.each(HISTORIES)('the committed history %s replays', async (name) => {
  await expect(replay(historyText(name))).resolves.toBeUndefined();
});

test('an altered history does not', async () => {
  await expect(
    replay(historyText('format-1/histories/study.json.gz').replace('"assemblePanel"', '"somethingElse"')),
  ).rejects.toThrow(/nondeterminism/i);
});
