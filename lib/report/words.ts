import type { Study } from '../../schemas/study.js';

export const capitalised = (text: string) => text.replace(/^./u, (letter) => letter.toUpperCase());

/** How the report speaks of the two treatments and the outcome: by the study's `labels`, or else in general words. */
export function wordsOf({ labels: { treated, control, event } = {} }: Pick<Study, 'labels'>) {
  return {
    treated: treated ?? 'treated',
    treatment: treated ?? 'the treatment',
    control: control ?? 'control',
    event: event ?? 'the event',
    treatedPatients: treated ? `patients on ${treated}` : 'treated patients',
    controlPatients: control ? `patients on ${control}` : 'control patients',
    eventFree: event === 'death' ? 'alive' : event ? `free of ${event}` : 'event-free',
    /** For a figure's key. */
    observed: treated ? `Observed (${treated} after the change)` : 'Observed',
    synthetic: control ? `Synthetic control (${control})` : 'Synthetic control',
  };
}
