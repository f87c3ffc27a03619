import { format } from "d3-format";
import type { Params } from "../results/result.ts";

const NONE = "–";
const grouped = format(",.0f");

/** For counts. */
export function whole(value: number): string {
  return grouped(value);
}

/** Some significant digits, but below ten million every digit of the whole part. A year gets no comma. */
export function figure(value: number | null | undefined, digits = 4): string {
  if (value === undefined || value === null || Number.isNaN(value)) return NONE;
  const size = Math.abs(value);
  if (size === Infinity) return value > 0 ? "∞" : "−∞";
  if (size >= 1e12 || (size > 0 && size < 1e-4)) return format(`.${digits - 1}~e`)(value).replace("e+", "e");
  if (size >= 1e7) return format(`.${digits}~s`)(value).replace("G", "B");
  if (size >= 9999.5) return grouped(value);
  return format(size >= 10 ** (digits - 1) && digits < 4 ? ".0f" : `.${size >= 1000 ? Math.max(digits, 5) : digits}~r`)(
    value,
  );
}

/** For scores that lie about 0 to 1, so that a column of them lines up. */
export function decimals(value: number | null | undefined, places = 3): string {
  return typeof value === "number" && Math.abs(value) < 1000 ? format(`.${places}f`)(value) : figure(value);
}

/** A share near 0 or 1 is never rounded to exactly that. */
export function percent(share: number): string {
  if (!Number.isFinite(share)) return NONE;
  if (share > 0 && share < 0.001) return "<0.1%";
  return share < 1 && share > 0.999 ? ">99.9%" : format(",.1~%")(share);
}

export function pValue(value: number | undefined): string {
  return value !== undefined && value < 1e-16 ? "<1e-16" : figure(value, 2);
}

export function bytes(amount: number): string {
  return `${format(".3~s")(amount).replace(/[\d.]+/, "$& ")}B`;
}

/** From days since 1970. */
export function day(days: number): string {
  return new Date(days * 86_400_000).toJSON()?.split("T")[0] ?? figure(days);
}

export function duration(seconds: number): string {
  if (seconds < 120) return `${decimals(seconds, seconds < 10 ? 2 : 1)} s`;
  return `${Math.floor(Math.round(seconds) / 60)} min ${Math.round(seconds) % 60} s`;
}

export function setting(value: Params[string] | undefined): string {
  return typeof value === "number" ? figure(value, 3) : String(value ?? NONE);
}

/** "lambda 0.1, pca 10" */
export function settings(params: Params, keys = Object.keys(params)): string {
  return keys.map((key) => `${key} ${setting(params[key])}`).join(", ");
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
