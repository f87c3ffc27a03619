import { shorten } from "../markup.ts";

/** Estimates a width in ems, erring on the wide side: SVG cannot wrap text, and the reader's font is not known. */
export function textWidth(text: string): number {
  let width = 0;
  for (const character of text) {
    if (/[iljtfr.,:;|!'() ]/.test(character)) width += 0.42;
    else if (/[^ -~]|[WMwm@%]/.test(character)) width += 1.05;
    else width += /[a-z\d_-]/.test(character) ? 0.64 : 0.84;
  }
  return width;
}

/** The text, shortened until it is at most so many ems wide. */
export function fitted(text: string, ems: number): string {
  let length = Math.min(text.length, Math.ceil(3 * ems));
  while (length > 3 && textWidth(shorten(text, length)) > ems) length--;
  return shorten(text, length);
}
