// Censoring weights on simulated patients, against R's survival package.
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { kaplanMeier } from '../../lib/stats/curves/kaplan-meier.js';
import { valuesAt } from '../../lib/stats/curves/step-curve.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { weighCell } from '../../lib/study/case-mix/weights.js';
import { folderWith } from '../support/folders.js';
import { csvOf } from '../support/studies.js';

const TIMES = Float64Array.of(3, 6, 12, 18, 24);

// The textbook estimator, with a weight for every patient at every event; and the mean of the stages' own curves.
const IN_R = `
library(survival)
d <- read.csv("patients.csv"); d$stage <- factor(d$stage); at <- c(${TIMES})
model <- coxph(Surv(time, event == 0 & time < 30) ~ age + stage, d)
base <- basehaz(model, centered = FALSE); lost <- stepfun(base$time, c(0, base$hazard), right = TRUE)
risk <- exp(predict(model, reference = "zero")); deaths <- sort(unique(d$time[d$event == 1]))
hazard <- sapply(deaths, function(t) { w <- exp(lost(t) * risk); sum(w[d$time == t & d$event == 1]) / sum(w[d$time >= t]) })
within <- sapply(split(d, d$stage), function(s) nrow(s) * summary(survfit(Surv(time, event) ~ 1, s), times = at)$surv)
cat(stepfun(deaths, c(1, cumprod(1 - hazard)))(at), rowSums(within) / nrow(d), summary(survfit(Surv(time, event) ~ 1, d), times = at)$surv)`;

test("the weighted curve matches R's, by a Cox model of censoring and by stage", () => {
  const random = new Random('against R');
  const patients = Array.from({ length: 3000 }, () => {
    const [age, stage] = [random.normal(), random.index(3)];
    const death = random.exponential() / (0.015 * Math.exp(0.5 * age + 0.7 * stage));
    const lost = Math.min(30, random.exponential() / (0.01 * Math.exp(0.3 * age + 0.8 * stage)));
    return { age, stage, time: Math.min(death, lost), event: Number(death <= lost) };
  });
  const cwd = folderWith({ 'patients.csv': csvOf(patients), 'weights.R': IN_R });
  const inR = execFileSync('Rscript', ['weights.R'], { cwd, encoding: 'utf8' }).split(' ').map(Number);
  const column = (name) => Float64Array.from(patients, (patient) => patient[name]);
  const stage = { values: column('stage'), levels: ['0', '1', '2'].map((key) => ({ key, name: key })) };
  const gapFromR = (columns, place) => {
    const { table } = weighCell({ time: column('time'), event: column('event') }, { ofCensoring: columns });
    return Math.max(
      ...valuesAt(kaplanMeier(table), TIMES).map((value, i) => Math.abs(value - inR[place * TIMES.length + i])),
    );
  };
  expect(gapFromR([{ values: column('age'), levels: null }, stage], 0)).toBeLessThan(0.003);
  expect(gapFromR([stage], 1)).toBeLessThan(0.002);
  expect(gapFromR([stage], 2)).toBeGreaterThan(0.02);
});
