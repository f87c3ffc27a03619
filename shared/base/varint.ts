/** Seven bits to a byte, the lowest first. The high bit says that more follow. */
export function varint(value: number): number[] {
  return value < 128 ? [value] : [(value % 128) + 128, ...varint(Math.floor(value / 128))];
}
