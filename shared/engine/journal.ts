import { decode, encode } from "../base/codec.ts";
import type { Store } from "../store/store.ts";

const INLINE_BYTES = 64 * 1024;

/** A step that the job has entered. A stage that is still running has no value yet. */
export interface Entry {
  name: string;
  finished: boolean;
  bytes?: Uint8Array;
  address?: string;
}

/**
 * The steps that a job has taken, in order. When a stage or an iteration ends, its inner steps give way to its value,
 * so the journal stays as short as the job is deep.
 */
export class Journal {
  /** Stored values that no entry needs any more. */
  readonly obsolete: string[] = [];
  private cursor = 0;

  constructor(
    private readonly store: Store,
    private readonly entries: Entry[],
  ) {}

  /** Moves on to the next step, and gives its place and what is recorded there. */
  enter(name: string): { place: number; entry: Entry } {
    const place = this.cursor++;
    this.entries[place] ??= { name, finished: false };
    const entry = this.entries[place];
    if (entry.name !== name) {
      throw new Error(`The job took the step "${name}" where its checkpoint has "${entry.name}". Start a new run.`);
    }
    return { place, entry };
  }

  hasValue(entry: Entry): boolean {
    return entry.bytes !== undefined || entry.address !== undefined;
  }

  /** A fresh copy each time, so that a job which changes it replays the same way. */
  async value<Value>(entry: Entry): Promise<Value> {
    return decode(entry.bytes ? new Uint8Array(entry.bytes) : await this.store.read(entry.address as string));
  }

  /** Puts a value at `place` and forgets the steps after it. */
  record(place: number, value: unknown, finished: boolean): void {
    const { name } = this.entries[place];
    const replaced = this.entries.splice(place, Infinity, { name, finished, bytes: encode(value) });
    for (const { address } of replaced) if (address !== undefined) this.obsolete.push(address);
    this.cursor = place + 1;
  }

  /** The entries for a checkpoint. Large values move to objects of their own, which later checkpoints share. */
  persist(newAddress: () => string): Promise<Entry[]> {
    return Promise.all(
      this.entries.map(async (entry) => {
        if (!entry.bytes || entry.bytes.length <= INLINE_BYTES) return entry;
        const address = newAddress();
        await this.store.write(address, entry.bytes);
        return { name: entry.name, finished: entry.finished, address };
      }),
    );
  }
}
