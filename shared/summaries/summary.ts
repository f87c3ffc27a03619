/**
 * A mergeable statistic over plain data, so that it travels as it is (see `base/codec.ts`). Merging is associative,
 * `empty` is its identity, and however the rows are split the merged value is the same, up to rounding.
 */
export interface Summary<Value, Rows, Shape = void> {
  empty(shape: Shape): Value;
  /** May change and return `value`. */
  add(value: Value, rows: Rows): Value;
  /** May change and return either argument. */
  merge(earlier: Value, later: Value): Value;
}
