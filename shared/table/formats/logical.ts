// The values of logical types, as the table takes them: a time as a Date, and a duration as a number of seconds.

export const DAY_MS = 86_400_000;

/** `stored` counts units of which `perSecond` make a second. */
export function seconds(stored: number | bigint, perSecond: number): number {
  if (Number.isSafeInteger(Number(stored))) return Number(stored) / perSecond;
  const [whole, unit] = [BigInt(stored), BigInt(perSecond)];
  return Number(whole / unit) + Number(whole % unit) / perSecond;
}

/** To the millisecond. */
export function instant(stored: number | bigint, perSecond: number): Date {
  return new Date(perSecond === 1 ? Number(stored) * 1000 : Math.floor(seconds(stored, perSecond / 1000)));
}

/** A month counts as 30 days. */
export function intervalSeconds(months: number, days: number, rest: number): number {
  return (30 * months + days) * 86_400 + rest;
}

/** The nearest double, except that a whole number stays exact, as it may be a key. */
export function decimal(unscaled: number | bigint, scale: number): number | bigint {
  if (scale === 0) return unscaled;
  const isExact = Number.isSafeInteger(Number(unscaled)) && scale > 0 && scale <= 22;
  return isExact ? Number(unscaled) / Number(`1e${scale}`) : Number(`${unscaled}e${-scale}`);
}
