// Every rate, price and limit of AWS that planning relies on. Prices are dollars in us-east-1, without free tiers.
// The rates are AWS's published figures and users' reports; none was measured by this project.

export const PRICES = {
  /** Lambda on arm64. */
  gbSeconds: 0.0000133334,
  invocations: 0.2e-6,
  /** GET and HEAD. */
  reads: 0.4e-6,
  /** PUT and LIST. */
  writes: 5e-6,
  /** Of a Standard state machine. Starting a child of a Distributed Map is one. */
  transitions: 25e-6,
  expressChildren: 1e-6,
  /** At the minimum billed size of 64 MB. */
  expressSeconds: 0.00001667 / 16,
  /** Of S3 Standard, for column blocks. */
  gbMonths: 0.023,
  /** From a bucket in another region. */
  transferGb: 0.02,
};

export const RATES = {
  networkBytesPerSecond: 75e6,
  requestSeconds: 0.05,
  /** Bytes that a mapper asks for at a time. */
  requestBytes: 8 * 2 ** 20,
  /** How much longer a function's processor takes than a laptop's core. */
  slowdown: 1.5,
  reducerSeconds: 0.5,
  overheadSeconds: { inline: 0.3, express: 7, standard: 7 },
  startsPerSecond: { inline: Infinity, express: 1000, standard: 100 },
};

/** AWS bills a gigabyte of 2^30 bytes. */
export const BILLED_GB = 2 ** 30;
/** In column blocks, where no sample tells. Small integers take one byte, and long decimals eight. */
export const BYTES_PER_CELL = 3;
/** How long the work bucket keeps column blocks, and a run's other objects. */
export const RETENTION_DAYS = { cache: 7, work: 14 };

/** A mapper has one thread, and 1,769 MB buys one full processor. New accounts allow no more than 3,008 MB. */
export const FUNCTIONS = {
  reducer: { megabytes: 3008, seconds: 900 },
  mapper: { megabytes: 1769, seconds: 900 },
  /** The same code, stopped early enough for two attempts within an Express child's 300 s. */
  quickMapper: { megabytes: 1769, seconds: 90 },
  /** The same code again, for tasks that hold their rows in memory and use every core. */
  trainer: { megabytes: 3008, seconds: 900 },
};

/** The megabytes of a deployment's functions. */
export type MemorySizes = Record<"reducer" | "mapper" | "trainer", number>;

/** The sizes that follow from the construct's properties. Only the mappers can get less than their default. */
export function memorySizes(memorySize?: number, trainerMemorySize?: number): MemorySizes {
  return {
    mapper: memorySize ?? FUNCTIONS.mapper.megabytes,
    reducer: Math.max(memorySize ?? 0, FUNCTIONS.reducer.megabytes),
    trainer: trainerMemorySize ?? Math.max(memorySize ?? 0, FUNCTIONS.trainer.megabytes),
  };
}

/** The threads that a function of this size can keep busy. Its share of processors is rounded to a whole number. */
export const coresFor = (megabytes: number): number => Math.max(1, Math.round(megabytes / 1769));

/** Bytes of partials. A function reads this much in about as long as a round of merges takes. */
export const MAX_REDUCER_BYTES = 512 * 2 ** 20;
/** Shorter calls mostly pay for their orchestration; longer ones leave functions idle at the end of a round. */
export const CALL_SECONDS = { min: 1, max: 15 };
export const INLINE_TASKS = 40;
/** Each child leaves a few bytes in a list that may hold 256 KiB. A round with more tasks takes several Map Runs. */
export const TASKS_PER_MAP_RUN = 25_000;
export const DEFAULT_ACCOUNT_CONCURRENCY = 1000;
