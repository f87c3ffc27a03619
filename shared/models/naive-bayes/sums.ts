import { mix } from "../../base/random.ts";

/** Positive sums by key, in ascending order of key. */
export interface Sums {
  keys: Uint32Array;
  sums: Float32Array | Float64Array;
}

/** Whole counts take half the room. */
function compact(keys: Uint32Array, sums: Float64Array): Sums {
  return { keys, sums: sums.every((sum) => sum === Math.fround(sum)) ? new Float32Array(sums) : sums };
}

/** Leaves both as they are. */
export function addSums(a: Sums, b: Sums): Sums {
  const keys = new Uint32Array(a.keys.length + b.keys.length);
  const sums = new Float64Array(keys.length);
  let filled = 0;
  for (let i = 0, j = 0; i < a.keys.length || j < b.keys.length; filled++) {
    const inA = i < a.keys.length ? a.keys[i] : Infinity;
    const inB = j < b.keys.length ? b.keys[j] : Infinity;
    keys[filled] = Math.min(inA, inB);
    if (inA <= inB) sums[filled] += a.sums[i++];
    if (inB <= inA) sums[filled] += b.sums[j++];
  }
  return compact(keys.slice(0, filled), sums.slice(0, filled));
}

/** Gathers `Sums` in a hash table, so that memory follows the keys that occur, not those that could. */
export class Adder {
  private keys = new Uint32Array(16);
  /** 0 marks a free place. */
  private sums = new Float64Array(16);
  private size = 0;

  /** `amount` is positive. */
  add(key: number, amount: number): void {
    const place = this.placeOf(key);
    const isNew = this.sums[place] === 0;
    this.sums[place] += amount;
    if (!isNew) return;
    this.keys[place] = key;
    if (++this.size * 3 > this.keys.length * 2) this.grow();
  }

  total(): Sums {
    const keys = this.keys.filter((_, place) => this.sums[place] > 0).sort();
    const sums = new Float64Array(keys.length).map((_, i) => this.sums[this.placeOf(keys[i])]);
    return compact(keys, sums);
  }

  private placeOf(key: number): number {
    const { keys, sums } = this;
    const mask = keys.length - 1;
    let place = mix(key) & mask;
    while (sums[place] !== 0 && keys[place] !== key) place = (place + 1) & mask;
    return place;
  }

  private grow(): void {
    const { keys, sums } = this;
    this.keys = new Uint32Array(2 * keys.length);
    this.sums = new Float64Array(2 * keys.length);
    this.size = 0;
    for (let place = 0; place < keys.length; place++) if (sums[place] > 0) this.add(keys[place], sums[place]);
  }
}
