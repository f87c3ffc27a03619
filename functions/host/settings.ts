import { type MemorySizes, memorySizes, RETENTION_DAYS } from "../../shared/engine/rates.ts";

/** What the construct's properties tell the functions. It reaches them as JSON in the variable SETTINGS. */
export interface Settings {
  /** How long the work bucket keeps column blocks. With 0 they are deleted when their run succeeds. */
  cacheDays: number;
  memorySizes: MemorySizes;
  /** The Glue databases that runs may read. Without it, only IAM decides. */
  catalog?: readonly string[];
}

export const DEFAULT_SETTINGS: Settings = { cacheDays: RETENTION_DAYS.cache, memorySizes: memorySizes() };

/** For how long a new run may pick up blocks. The rest of their life is for that run to finish in. */
export const reuseDays = (cacheDays: number): number => Math.max(cacheDays - 1, cacheDays / 2);
