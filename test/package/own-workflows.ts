import { analyseStudy } from 'synthetic-survival-control/workflows';

export * from 'synthetic-survival-control/workflows';

export async function nightly(path: string, out: string): Promise<string> {
  return (await analyseStudy({ study: { path }, out })).status;
}
