export interface Measurement {
  /** NaN if it could not be worked out, which is a warning. */
  value: number;
  /** Sentences to follow the check's meaning, such as which units it is about. */
  notes?: (string | false)[];
  /** Replaces the check's own. */
  remedy?: string;
}
