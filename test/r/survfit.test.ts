// The cohorts are those that come with R's survival package.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folders.js';
import { expectClose } from '../support/numbers.js';
import { effectOf, runIn } from '../support/studies.js';

const ROWS = {
  mgus2: `with(mgus2, data.frame(patient = id, unit = letters[id %% 4 + 1], period = +(dxyr >= 1984), age, sex,
    time = ifelse(pstat == 1, ptime, futime), event = ifelse(pstat == 1, 1, 2 * death), entry = 0))`,
  // On the scale of age since 50, everyone enters when their blood was sampled.
  flchain: `with(subset(flchain, futime > 0), data.frame(patient = seq_along(age), unit = letters[seq_along(age) %% 4 + 1], period = +(sample.yr >= 1997),
    age, sex, entry = 12 * (age - 50), time = 12 * (age - 50) + futime / 32, event = ifelse(death == 0, 0, ifelse(chapter == "Neoplasms", 1, 2))))`,
};

const BANDS = 'band <- cut(cell$age, c(0, 65, 75, 200), right = FALSE); c(0.2, 0.5, 0.3)[band] / table(band)[band]';
/** The same penalised dual, solved in R. */
const ENTROPY = `treated <- subset(d, unit == "a" & period == 1)
  terms <- function(x) cbind(x$age, x$sex == "F", x$sex == "M")
  z <- sweep(terms(cell), 2, colMeans(terms(treated))); z <- sweep(z, 2, sqrt(colMeans(z^2)), "/")
  lambda <- c(0, 0, 0)
  for (i in 1:30) {
    p <- as.vector(exp(z %*% lambda)); p <- p / sum(p); m <- colSums(p * z)
    lambda <- lambda - solve(crossprod(z, p * z) - m %o% m + diag(5 / nrow(z), 3), m + 5 / nrow(z) * lambda)
  }
  p`;

const CASES = [
  ['multi-state', 'mgus2', {}, 'rep(1, nrow(cell))'],
  [
    'multi-state, standardised to age bands',
    'mgus2',
    { adjust: { to: { age: { '<65': 0.2, '65-74': 0.5, '75+': 0.3 } } } },
    BANDS,
  ],
  ['multi-state, entropy balanced', 'mgus2', { adjust: ['age', 'sex'] }, ENTROPY],
  ['left-truncated and multi-state', 'flchain', {}, 'rep(1, nrow(cell))'],
  ['left-truncated, multi-state and weighted', 'flchain', { adjust: ['age', 'sex'] }, ENTROPY],
];

test.each(CASES)('%s curves match R survfit on %s', async (_, cohort, keys, weights) => {
  const source = {
    path: 'rows.csv',
    columns: { entry: 'entry' },
    values: { event: { event: [1], competing: [2], censored: [0] } },
  };
  const study = {
    name: cohort,
    timeUnit: 'months',
    sources: [source],
    targets: ['a'],
    bootstrap: { replicates: 0 },
    grid: { horizon: 110 },
    ...keys,
  };
  const folder = folderWith({ 'study.yaml': JSON.stringify(study) });
  const r = (code) =>
    execFileSync('Rscript', ['-e', `library(survival); d <- ${ROWS[cohort]}\n${code}`], { cwd: folder });
  r('write.csv(d, "rows.csv", row.names = FALSE)');
  const result = await runIn(folder);
  r(`ours <- read.csv("out/curves.csv"); options(digits = 15)
    theirs <- lapply(split(ours, paste(ours$unit, ours$period)), function(curve) {
      cell <- subset(d, unit == curve$unit[1] & period == curve$period[1])
      cell$w <- as.vector({ ${weights} })
      both <- survfit(Surv(entry, time, factor(event, 0:2)) ~ 1, cell, id = patient, weights = w)
      any <- survfit(Surv(entry, time, event > 0) ~ 1, cell, id = patient, weights = w, robust = FALSE)
      at <- function(fit, values, start) c(start, values)[findInterval(curve$time + 1e-9, fit$time) + 1]
      risk <- both$pstate[both$time <= 110, 2]
      lost <- sum(risk * diff(c(both$time[both$time <= 110], 110)))
      cbind(curve, r_survival = at(any, any$surv, 1), r_incidence = at(both, both$pstate[, 2], 0), lost)
    })
    write.csv(do.call(rbind, theirs), "theirs.csv")`);
  const rows = parse(readFileSync(join(folder, 'theirs.csv')), { columns: true, cast: true });
  expect(rows).toHaveLength(800);
  for (const column of ['survival', 'incidence'])
    expectClose(
      rows.map((row) => row[column]),
      rows.map((row) => row[`r_${column}`]),
      1e-8,
    );
  expectClose(
    [effectOf(result, 'rmtl_observed').estimate],
    [rows.find(({ unit, period }) => unit === 'a' && period === 1).lost],
    1e-8,
  );
});
