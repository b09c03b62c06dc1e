import { type FileDigest, GENERATOR, MANIFEST, type Manifest } from '../../schemas/run.js';
import { targetsOf } from '../../schemas/study.js';

const MEDIA_TYPES: Record<string, string> = {
  arrow: 'application/vnd.apache.arrow.file',
  csv: 'text/csv',
  svg: 'image/svg+xml',
  html: 'text/html',
  json: 'application/json',
};
const PROFILE = 'https://w3id.org/ro/wfrun/process/0.5';

const link = ({ '@id': id }: { '@id': string }) => ({ '@id': id });
const digest = ({ sha256, bytes }: FileDigest) => ({ sha256, contentSize: String(bytes) });
const file = (path: string) => ({
  '@id': path.split('/').map(encodeURIComponent).join('/'),
  '@type': 'File',
  name: path,
  encodingFormat: MEDIA_TYPES[path.slice(path.lastIndexOf('.') + 1)],
});

/** The run as an RO-Crate 1.1 (Process Run Crate). Inputs are confidential, so they are described but not included. */
export function describeCrate(manifest: Manifest): object {
  const { study, runId, startedAt, finishedAt } = manifest;
  const results = [
    ...manifest.outputs.map((output) => ({ ...file(output.path), ...digest(output) })),
    file('report.html'),
    file(MANIFEST),
  ];
  const inputs = [manifest.studyFile, ...manifest.inputs].map((input, i) => ({
    '@id': `#input-${i}`,
    '@type': 'File',
    name: input.path,
    ...digest(input),
  }));
  const software = {
    '@id': '#software',
    '@type': 'SoftwareApplication',
    name: GENERATOR,
    version: manifest.versions[GENERATOR],
  };
  const action = {
    '@id': `#run-${runId}`,
    '@type': 'CreateAction',
    name: `Run ${runId} of ${study.name}`,
    startTime: startedAt,
    endTime: finishedAt,
    actionStatus: { '@id': 'http://schema.org/CompletedActionStatus' },
    instrument: link(software),
    object: inputs.map(link),
    result: results.map(link),
  };
  return {
    '@context': ['https://w3id.org/ro/crate/1.1/context', 'https://w3id.org/ro/terms/workflow-run/context'],
    '@graph': [
      {
        '@id': 'ro-crate-metadata.json',
        '@type': 'CreativeWork',
        conformsTo: { '@id': 'https://w3id.org/ro/crate/1.1' },
        about: { '@id': './' },
      },
      {
        '@id': './',
        '@type': 'Dataset',
        conformsTo: { '@id': PROFILE },
        name: study.name,
        description: `Counterfactual survival curves and effects for ${targetsOf(study)
          .map(({ unit }) => unit)
          .join(', ')}.`,
        datePublished: finishedAt,
        license: 'No licence is granted here. Ask the owners of the study.',
        hasPart: results.map(link),
        mentions: link(action),
      },
      { '@id': PROFILE, '@type': 'CreativeWork', name: 'Process Run Crate', version: '0.5' },
      software,
      action,
      ...inputs,
      ...results,
    ],
  };
}
