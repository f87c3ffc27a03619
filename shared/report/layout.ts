import { whole } from "./format.ts";
import { type Content, clip, html, isEmpty, Markup } from "./markup.ts";
import { STYLE } from "./style.ts";

const MAX_SENTENCES = 30;
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

export interface Section {
  title: string;
  /** Cards. A section without any is left out. */
  cards: Content;
}

export function page(title: string, subtitle: Content, answer: Content, sections: Section[]): string {
  const shown = sections.filter(({ cards }) => !isEmpty(cards));
  const anchor = (section: Section) => section.title.toLowerCase().replaceAll(" ", "-");
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${title}</title><link rel="icon" href="data:,"><style>${new Markup(STYLE)}</style></head>
<body><main><header><p class="note">${subtitle}</p><h1>${title}</h1>${answer}</header>
<nav>${shown.map((section) => html`<a href="#${anchor(section)}">${section.title}</a>`)}</nav>
${shown.map((one) => html`<section id="${anchor(one)}"><h2>${one.title}</h2><div class="cards">${one.cards}</div></section>\n`)}
</main></body></html>
`.source;
}

function framed(kind: string) {
  return (title: Content, body: Content, note?: Content): Content =>
    !isEmpty(body) &&
    html`<figure class="${kind}"><h3>${title}</h3>${body}${!isEmpty(note) && html`<figcaption class="note">${note}</figcaption>`}</figure>\n`;
}

/** Nothing, if the body is empty. */
export const card = framed("card");
export const wideCard = framed("card wide");

export interface Tile {
  label: string;
  value: string;
  note?: string;
}

export function tiles(items: Tile[]): Markup {
  const tile = ({ label, value, note }: Tile) =>
    html`<div><span>${label}</span><b>${value}</b><span>${note}</span></div>`;
  return html`<div class="tiles">${items.map(tile)}</div>`;
}

export function warnings(sentences: string[]): Content {
  const items = sentences.slice(0, MAX_SENTENCES).map((sentence) => html`<li>${clip(sentence, 700)}</li>`);
  return (
    items.length > 0 &&
    html`<aside><h3>What to watch</h3><ul>${items}</ul>${omitted(sentences.length - items.length)}</aside>`
  );
}

function omitted(amount: number): Content {
  return amount > 0 && html`<p class="note">${whole(amount)} more ${amount === 1 ? "is" : "are"} in result.json.</p>`;
}

/** Shows the `first` items, folds the rest away, and past `max` only counts them. */
export function folded<Item>(
  items: readonly Item[],
  { first, max }: { first: number; max: number },
  draw: (some: readonly Item[]) => Content,
): Content {
  if (items.length === 0) return false;
  if (items.length <= Math.min(max, first * 1.25)) return draw(items);
  const rest = items.slice(first, max);
  return [
    draw(items.slice(0, first)),
    rest.length > 0 && html`<details><summary>${whole(rest.length)} more</summary>${draw(rest)}</details>`,
    omitted(items.length - max),
  ];
}

/** A heading, what to show for a row, and the style: by default a figure, set to the right. */
export type TableColumn<Row> = [heading: Content, cell: (row: Row) => Content, style?: "text" | "bar"];

export function table<Row>(
  rows: readonly Row[],
  columns: (TableColumn<Row> | false | undefined)[],
  limits = { first: 12, max: 300 },
): Content {
  const shown = columns.filter((column) => typeof column === "object");
  const styles = shown.map(([, , style]) => style && html` class="${style}"`);
  const head = shown.map(([heading], index) => html`<th${styles[index]}>${heading}</th>`);
  const line = (row: Row) =>
    html`<tr>${shown.map(([, cell], index) => html`<td${styles[index]}>${cell(row)}</td>`)}</tr>`;
  return folded(
    rows,
    limits,
    (some) =>
      html`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${some.map(line)}</tbody></table></div>`,
  );
}

/** A table of labelled values, without headings. */
export function facts(items: ([label: Content, value: Content] | false | undefined)[]): Markup {
  return html`<dl>${items.map((item) => item && html`<dt>${item[0]}</dt><dd>${item[1]}</dd>`)}</dl>`;
}
