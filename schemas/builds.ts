/** The message with which a worker turns down a step of a run that another build has begun. */
export const ANOTHER_BUILD = 'Workers of another build began this run.';

/** The queue on which a build's workers answer that they are there, however busy its own queue keeps them. */
export const pulseQueue = (own: string) => `${own}/pulse`;
