/** A job handles one of its items. Besides the item it takes only numbers, which reach other threads without a message. */
export type Job = (item: number, ...numbers: number[]) => void;

// The counters lie on separate cache lines.
const UNCLAIMED = 0;
const UNFINISHED = 16;
const JOB = 32;
const NUMBER_COUNT = 33;
const FAILED = 34;
const COUNTER_BYTES = 256;
const MAX_NUMBERS = 16;
/** The next job mostly comes within microseconds, sooner than a sleeping thread could wake. */
const SPINS = 50_000;

export const allocateQueue = () => new SharedArrayBuffer(COUNTER_BYTES + 8 * MAX_NUMBERS);

/** One thread's end of a queue. Whoever is free claims the next item, so nobody waits for a helper to start. */
export class JobQueue<Jobs extends Record<string, Job>> {
  private readonly counters: Int32Array;
  private readonly numbers: Float64Array;
  private readonly names: (keyof Jobs)[];

  constructor(
    memory: SharedArrayBuffer,
    private readonly jobs: Jobs,
    private readonly threads: number,
  ) {
    this.counters = new Int32Array(memory, 0, COUNTER_BYTES / 4);
    this.numbers = new Float64Array(memory, COUNTER_BYTES);
    this.names = Object.keys(jobs);
  }

  /** For the leading thread: runs a job on the items 0 to `items - 1`, and returns when all are done. */
  run<Name extends keyof Jobs>(
    name: Name,
    items: number,
    ...numbers: Jobs[Name] extends (item: number, ...rest: infer Rest extends number[]) => void ? Rest : never
  ): void {
    const { counters } = this;
    if (items <= 1 || this.threads === 1) {
      for (let item = 0; item < items; item++) this.jobs[name](item, ...numbers);
      return;
    }
    this.numbers.set(numbers);
    counters[JOB] = this.names.indexOf(name);
    counters[NUMBER_COUNT] = numbers.length;
    Atomics.store(counters, UNFINISHED, items);
    Atomics.store(counters, UNCLAIMED, items);
    Atomics.notify(counters, UNCLAIMED, items - 1);
    this.work();
    for (let left = Atomics.load(counters, UNFINISHED); left > 0; left = Atomics.load(counters, UNFINISHED)) {
      this.waitWhile(UNFINISHED, left);
    }
    if (counters[FAILED] === 1) throw new Error(`A thread of the trainer failed in "${String(name)}".`);
  }

  /** For a helper: works until its thread is ended. */
  serve(): never {
    for (;;) {
      this.waitWhile(UNCLAIMED, 0);
      this.work();
    }
  }

  private waitWhile(counter: number, value: number): void {
    for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(this.counters, counter) !== value) return;
    Atomics.wait(this.counters, counter, value);
  }

  private work(): void {
    const { counters } = this;
    for (let left = Atomics.load(counters, UNCLAIMED); left > 0; left = Atomics.load(counters, UNCLAIMED)) {
      if (Atomics.compareExchange(counters, UNCLAIMED, left, left - 1) !== left) continue;
      // The job cannot change before this item is finished, so it is read only now.
      const numbers: number[] = [];
      for (let i = 0; i < counters[NUMBER_COUNT]; i++) numbers.push(this.numbers[i]);
      try {
        this.jobs[this.names[counters[JOB]]](left - 1, ...numbers);
      } catch (error) {
        counters[FAILED] = 1;
        throw error;
      } finally {
        if (Atomics.sub(counters, UNFINISHED, 1) === 1) Atomics.notify(counters, UNFINISHED);
      }
    }
  }
}
