// The SDK reads JSON histories only if its packages share one protobufjs, which is why package.json names that library.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { expect, test } from 'vitest';
import { workflowBundle } from '../../worker/register.js';

const FOLDER = 'test/fixtures/format-1/histories';
const historyText = (name) => gunzipSync(readFileSync(join(FOLDER, name))).toString();
const replay = (text) => {
  const { workflowId, history } = JSON.parse(text);
  return Worker.runReplayHistory({ workflowBundle }, history, workflowId);
};

Runtime.install({ logger: new DefaultLogger('ERROR', () => {}), telemetryOptions: { logging: { filter: 'off' } } });

test.each(readdirSync(FOLDER))('the committed history %s replays', async (name) => {
  await expect(replay(historyText(name))).resolves.toBeUndefined();
});

test('an altered history does not', async () => {
  await expect(replay(historyText('study.json.gz').replace('"assemblePanel"', '"somethingElse"'))).rejects.toThrow(
    /nondeterminism/i,
  );
});
