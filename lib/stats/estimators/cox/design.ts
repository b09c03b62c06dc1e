import type { TargetRows } from '../../../../schemas/life-table.js';
import type { KaplanMeier } from '../../curves/kaplan-meier.js';
import { kaplanMeier } from '../../curves/kaplan-meier.js';
import { snapTies, tabulate } from '../../curves/life-table.js';
import { mean } from '../../numerics/vectors.js';

/** The complete rows as a model matrix, ascending in time. The treatment is the first column. */
export interface Design {
  terms: string[];
  /** Row by row, centred and scaled so that Newton's method is well conditioned. */
  x: Float64Array;
  scales: Float64Array;
  /** Each row's place among the target's rows. */
  source: Int32Array;
  time: Float64Array;
  event: Float64Array;
  treatment: Float64Array;
}

export function designOf({ time, event, treatment, covariates }: TargetRows): Design {
  const source = Int32Array.from(time.keys()).filter((i) => covariates.every(({ values }) => !Number.isNaN(values[i])));
  const complete = (values: Float64Array) => Float64Array.from(source, (i) => values[i]);
  const columns = [{ term: 'treatment', values: complete(treatment) }];
  for (const { name, kind, levels, values: all } of covariates) {
    const values = complete(all);
    const contrasts = kind === 'categorical' ? [...new Set(values)].sort((a, b) => a - b).slice(1) : [];
    if (contrasts.length === 0) columns.push({ term: name, values });
    for (const level of contrasts)
      columns.push({ term: name + levels[level], values: values.map((value) => +(value === level)) });
  }

  const x = new Float64Array(source.length * columns.length);
  const scales = Float64Array.from(columns, ({ values }, j) => {
    const isConstant = values.every((value) => value === values[0]);
    const centre = isConstant ? values[0] : mean(values);
    const scale = Math.sqrt(mean(values.map((value) => (value - centre) ** 2))) || 1;
    for (let i = 0; i < values.length; i++) x[i * columns.length + j] = (values[i] - centre) / scale;
    return scale;
  });
  const terms = columns.map(({ term }) => term);
  return {
    terms,
    x,
    scales,
    source,
    time: snapTies(complete(time)),
    event: complete(event),
    treatment: columns[0].values,
  };
}

/** The Kaplan-Meier curve of the treated patients that the model sees. Row i counts `counts[i]` times. */
export function treatedCurve({ time, event, treatment }: Design, counts?: Float64Array): KaplanMeier | null {
  const rows = Array.from(time.keys()).flatMap((i) =>
    new Array<number>(treatment[i] * (counts ? counts[i] : 1)).fill(i),
  );
  const table = tabulate(
    rows.map((i) => time[i]),
    rows.map((i) => event[i]),
  );
  return table && kaplanMeier(table);
}
