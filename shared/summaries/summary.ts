/**
 * A mergeable statistic over plain data, so that it can be serialised directly (see `base/codec.ts`). Merging is
 * associative and `empty` is its identity, so any split of the rows gives the same value, up to rounding.
 */
export interface Summary<Value, Rows, Shape = void> {
  empty(shape: Shape): Value;
  /** May change and return `value`. */
  add(value: Value, rows: Rows): Value;
  /** May change and return either argument. */
  merge(earlier: Value, later: Value): Value;
}
