import { notify } from './print.js';

type Progress = Record<string, { done: number; total: number }>;

const STAGES: Record<string, string> = {
  studies: 'Studies',
  ingestFile: 'Reading extracts',
  filterRecords: 'Selecting rows',
  tabulateSite: 'Forming cohorts',
  weighSite: 'Weighting patients',
  fitKaplanMeier: 'Fitting curves',
  fitCounterfactual: 'Fitting the counterfactual',
  bootstrapBatch: 'Bootstrap and placebos',
  writeTables: 'Writing tables',
  drawReport: 'Drawing the report',
  placebos: 'Placebo studies',
};

const BAR_WIDTH = 20;

const barOf = (part: number) => `[${'#'.repeat(Math.round(BAR_WIDTH * part)).padEnd(BAR_WIDTH, '-')}] `;

/** The furthest stage that has begun. */
export function stageOf(progress: Progress): { label: string; text: string; bar: string } | null {
  const step = Object.keys(STAGES).findLast((name) => progress[name]?.total > 0);
  if (!step) return null;
  const { done, total } = progress[step];
  const label = STAGES[step];
  return total > 1 && done > 0
    ? { label, text: `${label}: ${done} of ${total}`, bar: barOf(done / total) }
    : { label, text: label, bar: '' };
}

/** One line that is rewritten on a terminal. Elsewhere, a line for each stage, and one every few seconds. */
export function progressLine(): { onProgress(progress: Progress): void; clear(): void } {
  const { isTTY } = process.stderr;
  let last = { label: '', text: '', at: 0 };
  return {
    onProgress(progress) {
      const stage = stageOf(progress);
      if (
        !stage ||
        stage.text === last.text ||
        (stage.label === last.label && Date.now() - last.at < (isTTY ? 50 : 5000))
      )
        return;
      last = { ...stage, at: Date.now() };
      if (isTTY) process.stderr.write(`\r\x1b[K${stage.bar}${stage.text}…`);
      else notify(`${stage.text}…`);
    },
    clear() {
      if (isTTY) process.stderr.write('\r\x1b[K');
    },
  };
}
