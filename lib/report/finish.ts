import { GENERATOR, type Manifest } from '../../schemas/run.js';
import { plural } from '../basics/text.js';
import { html, Markup, table } from './html.js';
import { page } from './page.js';
import { describeCrate } from './ro-crate.js';

function provenance({ runId, finishedAt, temporal, versions, seed, studyFile, inputs }: Manifest): Markup {
  const engine = temporal
    ? html`on Temporal, as workflow <code>${temporal.workflowId}</code> (run <code>${temporal.runId}</code>)`
    : 'in-process';
  const files = [studyFile, ...inputs].map(({ path, sha256 }) => [path, html`<code>${sha256}</code>`]);
  return html`<h2 id="provenance">Provenance</h2>
<p>Run <code>${runId}</code> finished on ${finishedAt.slice(0, 10)} at ${finishedAt.slice(11, 16)} UTC, ${engine}, with seed ${String(seed)},
${GENERATOR} ${versions[GENERATOR]} and Node ${versions.node}. The manifest lists every step and hash, and <code>ssc verify</code>
recomputes every table from the stored inputs.</p>
<details${files.length <= 30 && html` open`}><summary>The study file and ${plural(inputs.length, 'extract')}</summary>${table(['File', 'SHA-256'], files)}</details>`;
}

/** The two files that name the run, and so differ each time: the page with its provenance, and the RO-Crate. */
export function finishResults(manifest: Manifest, body: string): Map<string, Uint8Array> {
  return new Map([
    ['report.html', page(manifest.study.name, 'Synthetic survival control', [new Markup(body), provenance(manifest)])],
    ['ro-crate-metadata.json', Buffer.from(`${JSON.stringify(describeCrate(manifest), null, 2)}\n`)],
  ]);
}
