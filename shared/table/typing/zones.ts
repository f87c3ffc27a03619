const [MINUTE_MS, DAY_MS] = [60_000, 86_400_000];

/** Hours east of UTC. Where letters name several zones, they are read as Java reads them. */
// biome-ignore format: a list, not a column
const ABBREVIATIONS = new Map(Object.entries({
  Z: 0, UT: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, BST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3, SAST: 2, IST: 5.5,
  SGT: 8, HKT: 8, AWST: 8, JST: 9, KST: 9, ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13, BRT: -3,
  EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, AKST: -9, AKDT: -8, HST: -10,
}));
const MAX_REMEMBERED = 2 ** 16;

/** A zone of the IANA database, such as America/New_York. */
class Region {
  private readonly format: Intl.DateTimeFormat;
  private readonly offsetsByDay = new Map<number, number>();

  constructor(timeZone: string) {
    this.format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  }

  private offsetAt(instant: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(this.format.format(instant)) ?? [];
    return (sign === "-" ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  }

  /** Asking takes microseconds, so each day's answer is kept. */
  private offsetOn(day: number): number {
    if (this.offsetsByDay.size > MAX_REMEMBERED) this.offsetsByDay.clear();
    if (!this.offsetsByDay.has(day)) this.offsetsByDay.set(day, this.offsetAt(day * DAY_MS));
    return this.offsetsByDay.get(day) as number;
  }

  /** A time that a change of the clocks skips or repeats takes the offset from before the change. */
  offsetOf(wallClock: number): number {
    const day = Math.floor(wallClock / DAY_MS);
    const [before, after] = [this.offsetOn(day - 1), this.offsetOn(day + 2)];
    if (before === after || this.offsetAt(wallClock - before) === before) return before;
    return this.offsetAt(wallClock - after) === after ? after : before;
  }
}

const regions = new Map<string, Region | undefined>();

function regionNamed(name: string): Region | undefined {
  if (regions.has(name) || regions.size > MAX_REMEMBERED) return regions.get(name);
  try {
    regions.set(name, new Region(name));
  } catch {
    regions.set(name, undefined);
  }
  return regions.get(name);
}

/** The milliseconds by which a wall clock in this zone is ahead of UTC, or NaN if the zone is not known. */
export function zoneOffset(zone: string, wallClock: number): number {
  const hours = ABBREVIATIONS.get(zone.toUpperCase());
  if (hours !== undefined) return hours * 60 * MINUTE_MS;
  if (!zone.includes("/") || Number.isNaN(wallClock)) return Number.NaN;
  return regionNamed(zone)?.offsetOf(wallClock) ?? Number.NaN;
}
