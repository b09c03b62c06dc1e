/** The message with which a worker turns down a step of a run that another build has begun. */
export const ANOTHER_BUILD = 'Workers of another build began this run.';
