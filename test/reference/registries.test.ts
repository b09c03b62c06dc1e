import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../support/folders.js';
import { expectClose } from '../support/numbers.js';
import { effectOf, runIn } from '../support/studies.js';

const REGISTRIES = resolve(process.env.SSC_REFERENCE, 'registries');

const DIABETES = `
name: diabetes
timeUnit: years
sources:
  - tables: { register: ${REGISTRIES}/dmlate.csv }
    query: >
      SELECT sex || least(floor((dodm - dobth) / 10) * 10, 80)::INTEGER AS unit, dodm, dodth, dox, dodth IS NOT NULL AS died
      FROM register WHERE dodm - dobth >= 40
    layout: registry
    columns: { start: dodm, end: [dodth, dox], event: died }
calendar: { from: 1995 }
targets: [{ unit: M60, since: 2003 }]
grid: { horizon: 5 }
`;

/** Each study, and R's own way to its rows: unit, side of the change, time and event. */
const STUDIES = {
  'the stroke trial': [
    readFileSync('examples/stroke-trial/study.yaml', 'utf8').replace('ist.csv', join(REGISTRIES, 'ist.csv')),
    `d <- subset(read.csv("${REGISTRIES}/ist.csv"), !is.na(TD) & RDATE >= "1993")
     d <- data.frame(unit = d$COUNTRY, period = +(d$RDATE >= "1995"), time = d$TD, event = d$DIED)`,
  ],
  'the diabetes register': [
    DIABETES,
    `d <- subset(read.csv("${REGISTRIES}/dmlate.csv"), dodm - dobth >= 40)
     d <- with(d, data.frame(unit = paste0(sex, pmin(floor((dodm - dobth) / 10) * 10, 80)), period = +(dodm >= 2003),
       time = ifelse(is.na(dodth), dox, dodth) - dodm, event = +!is.na(dodth)))`,
  ],
};

describe.each(Object.keys(STUDIES))('%s, as published', (name) => {
  test.each(['local', 'temporal'])('gives an effect, and curves that match R survfit, %s', async (engine) => {
    const [study, rows] = STUDIES[name];
    const run = await runIn(folderWith({ 'study.yaml': study }), { engine });
    const { lower, upper } = effectOf(run, 'rmst_difference');
    expect(lower).toBeLessThan(0);
    expect(upper).toBeGreaterThan(0);

    const script = `library(survival); ${rows}
      ours <- read.csv("curves.csv")
      for (i in which(!is.na(ours$survival))) {
        if (i == 1 || ours$time[i] == 0) fit <- survfit(Surv(time, event) ~ 1, d[d$unit == ours$unit[i] & d$period == ours$period[i], ])
        cat(sprintf("%.15f\\n", summary(fit, times = ours$time[i] + 1e-9, extend = TRUE)$surv))
      }`;
    const theirs = execFileSync('Rscript', ['-'], { cwd: run.out, input: script, encoding: 'utf8' });
    expectClose(
      run.tables.curves.flatMap(({ survival }) => survival ?? []),
      theirs.trim().split('\n').map(Number),
      1e-8,
    );
  });
});
