/** A zip on disk. `size` leaves out the digest trailer that the file may end in. */
export interface ZipFile {
  readonly file: string;
  readonly size: number;
  /** What to call it in errors, where `file` is a temporary name. */
  readonly label?: string;
}
