import { bars } from "./charts/bars.ts";
import { legend } from "./charts/plot.ts";
import { type Rgba, squareImage } from "./charts/png.ts";
import { fitted, textWidth } from "./charts/text.ts";
import { decimals, whole } from "./format.ts";
import { card, table } from "./layout.ts";
import { type Content, html, named } from "./markup.ts";

const MAX_COLUMNS = 500;
const MAX_LABELS = 22;
const MAX_LABELLED_COLUMNS = 8;
const MAX_PAIRS = 12;
const SHADES = 20;
const OPACITY = 0.8;
const SIZE = 420;

/** NaN where it is not defined. */
type Correlation = (row: number, column: number) => number;

// See-through, so that one image suits a light and a dark page.
const PALETTE: Rgba[] = Array.from({ length: 2 * SHADES + 1 }, (_, index) => {
  const alpha = Math.round((255 * OPACITY * Math.abs(index - SHADES)) / SHADES);
  return index < SHADES ? [230, 115, 25, alpha] : [45, 115, 222, alpha];
});

function matrix(names: string[], at: Correlation): Content {
  const stride = Math.ceil(names.length / MAX_LABELS);
  const labels = names.flatMap((name, index) => (index % stride === 0 ? { index, text: fitted(name, 11) } : []));
  const margin = Math.ceil(8 + 10 * Math.max(...labels.map(({ text }) => textWidth(text))));
  const side = SIZE - margin - 6;
  const middle = (index: number) => (((index + 0.5) * side) / names.length).toFixed(1);
  const image = squareImage(names.length, PALETTE, (row, column) => Math.round(SHADES * (1 + (at(row, column) || 0))));
  const figures = (names.length > MAX_LABELLED_COLUMNS ? [] : names).map((_, row) =>
    names.map(
      (_, column) =>
        html`<text class="title" x="${middle(column)}" y="${middle(row)}" dy="3">${decimals(at(row, column), 2)}</text>`,
    ),
  );
  const shades = [-1, -0.5, 0.5, 1].map((r) => ({
    colour: `rgba(${PALETTE[SHADES * (1 + r)].slice(0, 3)},${OPACITY * Math.abs(r)})`,
    label: decimals(r, 1),
  }));
  return html`<svg class="plot" style="font-size:10px" viewBox="0 -6 ${SIZE} ${SIZE}" role="img" aria-label="Correlation matrix" text-anchor="end">
<g transform="translate(${margin})"><image width="${side}" height="${side}" href="${image}"/><rect class="grid" width="${side}" height="${side}"/>
<g text-anchor="middle">${figures}</g>${labels.map(
    ({ index, text }) =>
      html`<text x="-5" y="${middle(index)}" dy="3">${text}</text><text transform="translate(${middle(index)} ${side + 5})rotate(-90)" dy="3">${text}</text>`,
  )}</g></svg>${legend(shades)}`;
}

function strongestPairs(names: string[], at: Correlation): Content {
  const pairs: { a: string; b: string; r: number }[] = [];
  let minStrength = -1;
  for (let row = 0; row < names.length; row++) {
    for (let column = row + 1; column < names.length; column++) {
      const r = at(row, column);
      if (!(Math.abs(r) > minStrength)) continue;
      pairs.push({ a: names[row], b: names[column], r });
      pairs.sort((x, y) => Math.abs(y.r) - Math.abs(x.r));
      if (pairs.length > MAX_PAIRS) pairs.pop();
      if (pairs.length === MAX_PAIRS) minStrength = Math.abs(pairs[MAX_PAIRS - 1].r);
    }
  }
  return table(pairs, [
    ["Pair", ({ a, b }) => html`${named(a, 28)} <span class="note">and</span> ${named(b, 28)}`, "text"],
    bars(pairs, ({ r }) => r, { full: 1 }),
    ["r", ({ r }) => decimals(r)],
  ]);
}

/** `basis` says which rows it was taken on. */
export function correlationCards(allNames: string[], at: Correlation, basis: string): Content {
  if (allNames.length < 2) return false;
  const names = allNames.slice(0, MAX_COLUMNS);
  const stride = Math.ceil(names.length / MAX_LABELS);
  return [
    card("Correlation matrix", matrix(names, at), [
      `Pearson's r among ${names.length < allNames.length ? "the first " : ""}${whole(names.length)} columns, ${basis}.`,
      stride > 1 && ` One name in ${stride} is shown.`,
    ]),
    card("Most correlated pairs", strongestPairs(names, at)),
  ];
}
