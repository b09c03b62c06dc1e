import type { EstimatorOptions } from '../../../schemas/options.js';
import { cox } from './cox.js';
import { hierarchical } from './hierarchical.js';
import type { Method } from './method.js';
import { SYNTHETIC_METHODS } from './synthetic.js';

export const METHODS = [...SYNTHETIC_METHODS, hierarchical, cox];

export function methodFor({ method }: Pick<EstimatorOptions, 'method'>): Method {
  const found: Method | undefined = METHODS.find(({ name }) => name === method);
  if (!found) throw new Error(`There is no method "${method}".`);
  return found;
}
