/** The bytes that a unit of work reads, and its seconds on one core. */
type Size = { bytes: number; seconds: number };

/** A kind of pass that a job expects to make. `plan` models a run's time and cost from these. */
export interface ExpectedPass {
  /** The label of the real pass. */
  label: string;
  rounds: number;
  /** For a pass over the column blocks: the seconds that a row takes beyond reading it. */
  secondsPerRow?: number;
  /** The share of the blocks that a round reads, if not all. */
  share?: number;
  /** For a pass over anything but the blocks. */
  units?: Size[];
  /** The size of one task's total, where it is large enough to matter. */
  partialBytes?: number;
  /** As in `Pass`. */
  heavy?: { memoryBytes: number };
  /** The run leaves it out if it would pass a limit. */
  optional?: boolean;
  /** The data decides how many rounds there are, and `rounds` is a typical number. */
  estimated?: boolean;
}
