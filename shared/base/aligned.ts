/** Rounds up to a multiple of 8, where a typed array of every kind may start. */
export function aligned(bytes: number): number {
  return Math.ceil(bytes / 8) * 8;
}
