import { ticks } from "d3-array";
import { format } from "d3-format";
import { figure, percent } from "../format.ts";

export interface AxisOptions {
  label: string;
  /** Default: the extent of the data, with a margin. */
  domain?: [number, number];
  log?: boolean;
  unit?: "whole" | "percent";
}

export interface Axis {
  /** From 0 at the low end to 1 at the high end; NaN for a value that it cannot show. */
  place(value: number): number;
  ticks: { at: number; text: string }[];
}

/** The minimum and maximum of the finite values; [Infinity, -Infinity] if there are none. */
export function extent(values: Iterable<number>): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

function padded([low, high]: [number, number]): [number, number] {
  if (low > high) return [0, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  // A range that is only rounding noise would give labels of sixteen digits.
  const margin = high - low > 1e-9 * size ? 0.04 * (high - low) : 0.05 * size || 1;
  return [low - margin, high + margin];
}

const UNITS = ["", "k", "M", "B"];

/** Labels with one unit and just the digits that tell them apart. */
function linearLabels(values: number[]): string[] {
  const size = Math.max(...values.map(Math.abs));
  const step = values.length > 1 ? values[1] - values[0] : size || 1;
  if (size >= 1e12 || size < 1e-3)
    return values.map((value) => figure(value, 2 + Math.ceil(Math.log10(size / step || 1))));
  const thousands = size >= 1e4 && step >= size / 1000 ? Math.floor(Math.log10(size) / 3) : 0;
  const unit = 1000 ** thousands;
  const text = format(`.${Math.max(0, -Math.floor(Math.log10(step / unit) + 1e-6))}f`);
  return values.map((value) => (value === 0 ? "0" : text(value / unit) + UNITS[thousands]));
}

function logTicks(low: number, high: number, count: number): number[] {
  if (high - low < 1) return ticks(10 ** low, 10 ** high, count - 1);
  const stride = Math.ceil((high - low) / (count + 1));
  const values: number[] = [];
  for (let power = Math.floor(low / stride) * stride; power <= high; power += stride) {
    for (const digit of high - low < count / 2 ? [1, 3] : [1]) values.push(Number(`${digit}e${power}`));
  }
  return values.filter((value) => Math.log10(value) >= low && Math.log10(value) <= high);
}

/** An axis with about `count` ticks. */
export function axisFor({ domain, log, unit }: AxisOptions, data: number[], count: number): Axis {
  const scaled = log ? Math.log10 : (value: number) => value;
  const [low, high] = domain && domain[0] < domain[1] ? domain.map(scaled) : padded(extent(data.map(scaled)));
  const place = (value: number) => (Number.isFinite(value) ? (scaled(value) - low) / (high - low) : Number.NaN);
  const all = log ? logTicks(low, high, count) : ticks(low, high, count);
  const values = unit === "whole" ? all.filter(Number.isInteger) : all;
  const labels = log ? values.map(logLabel) : unit === "percent" ? values.map(percent) : linearLabels(values);
  return { place, ticks: values.map((value, index) => ({ at: place(value), text: labels[index] })) };
}

function logLabel(value: number): string {
  return value >= 1e5 || value < 1e-3 ? format(".2~e")(value).replace("e+", "e") : figure(value);
}
