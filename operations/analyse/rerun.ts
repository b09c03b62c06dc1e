import { basename, posix } from 'node:path';
import { readStudy } from '../../activities/prepare/staging/read-study.js';
import { InputError } from '../../lib/basics/errors.js';
import { abridge } from '../../lib/basics/text.js';
import { erasedAmong } from '../../lib/store/erasures.js';
import type { Store } from '../../lib/store/store.js';
import type { Manifest, Plan } from '../../schemas/run.js';
import type { RunOptions, RunResult } from '../../schemas/run-options.js';
import type { Study } from '../../schemas/study.js';
import { mortalitySourcesOf, tablesOf } from '../../schemas/study.js';
import type { EngineOptions } from '../../worker/engine.js';
import { findResults } from '../results/results.js';
import type { Stager } from './run.js';
import { runStaged } from './run.js';

type Inputs = Plan['inputs'];

/** Where a study reads files: each source's path or tables, and each life table. */
function placesOf(study: Study) {
  return [
    ...study.sources.flatMap((each, source) =>
      tablesOf(each).map(({ path, table }) => ({ path, table, source, role: undefined })),
    ),
    ...mortalitySourcesOf(study).map(({ path }, source) => ({
      path,
      table: undefined,
      source,
      role: 'expectedMortality' as const,
    })),
  ];
}

/** The stored files that another study's paths stand for. A path is that of a source or a file of the run, or ends in one. */
function inputsFor(study: Study, studyFile: string, { study: original, inputs, runId }: Manifest): Inputs {
  const stored = [
    ...placesOf(original).map(({ path, source, table, role }) => ({
      path,
      files: inputs.filter((input) => input.source === source && input.table === table && input.role === role),
    })),
    ...inputs.map((input) => ({ path: input.path, files: [input] })),
  ].map(({ path, files }) => ({ path: posix.normalize(path), files }));
  return placesOf(study).flatMap(({ path: given, ...place }) => {
    const path = posix.normalize(given);
    const [found] = [
      ...stored.filter((each) => each.path === path),
      ...stored.filter((each) => path.endsWith(`/${each.path}`)).sort((a, b) => b.path.length - a.path.length),
    ];
    if (found) return found.files.map((file) => ({ ...file, ...place }));
    throw new InputError({
      where: `${studyFile}, ${place.role ?? `sources[${place.source}]`}`,
      kind: 'not an input of the run',
      cause: `run ${runId} did not read ${given}, and a rerun reads only what is stored.`,
      remedy: `Use its paths: ${abridge([...new Set(stored.map((each) => each.path))])}.`,
    });
  });
}

async function checkStored(store: Store, inputs: Inputs, manifest: Manifest): Promise<void> {
  const erased = await erasedAmong(store, inputs, manifest.startedAt);
  for (const { path, sha256 } of inputs) {
    const erasure = erased.find((each) => each.sha256 === sha256);
    if (!erasure && (await store.isIntact(sha256))) continue;
    throw new InputError({
      where: `run ${manifest.runId}, ${path}`,
      kind: 'input not stored',
      cause: erasure
        ? `it was erased on ${erasure.erasedAt}.`
        : `its stored copy is missing or corrupt in ${store.location}.`,
      remedy: 'Give --study a study file without it, or run the study on its present files.',
    });
  }
}

/** Analyses a past run's stored inputs again with this build, under its own study or another. `run` may be its results folder. */
export function rerun(run: string, options: RunOptions & EngineOptions & { study?: string }): Promise<RunResult> {
  const stage: Stager = async (store, begin) => {
    const { manifest } = await findResults(run, store.location, []);
    const other = options.study === undefined ? undefined : { path: options.study, ...readStudy(options.study) };
    const inputs = other ? inputsFor(other.study, other.path, manifest) : manifest.inputs;
    await begin();
    await checkStored(store, inputs, manifest);
    return {
      study: other?.study ?? manifest.study,
      studyFile: other
        ? { path: basename(other.path), sha256: await store.put(other.bytes), bytes: other.bytes.length }
        : manifest.studyFile,
      inputs,
      warnings: [],
      stagedAt: new Date().toISOString(),
      rerunOf: manifest.runId,
    };
  };
  return runStaged(run, stage, options);
}
