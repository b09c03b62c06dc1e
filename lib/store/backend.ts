export interface Entry {
  key: string;
  bytes: number;
  modified: Date;
}

/** Named blobs. A write is atomic: a reader sees all of it or none. */
export interface Backend {
  readonly location: string;
  /** Null if there is none. */
  read(key: string): Promise<Uint8Array | null>;
  write(key: string, bytes: Uint8Array): Promise<void>;
  /** The path of a local file with the blob's content, which is `spare` if it had to be fetched. Null if there is none. */
  localFile(key: string, spare: string): Promise<string | null>;
  /** Takes a local file as the blob. The file may be gone afterwards. */
  adopt(key: string, path: string): Promise<void>;
  /** Everything under a folder. */
  list(folder: string): Promise<Entry[]>;
  remove(key: string): Promise<void>;
  /** Where temporary files with patient rows may be put. */
  scratchRoot(): string;
}
