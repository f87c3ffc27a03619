/** HTML that is safe to insert. Anything else that enters a template is escaped, so users' text stays text. */
export class Markup {
  constructor(readonly source: string) {}
}

/** `false` and `undefined` show nothing, for parts that do not apply. */
export type Content = Markup | string | number | false | undefined | readonly Content[];

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
/** Control characters cannot be seen, and direction overrides would turn the text around them about. */
const UNSAFE = /[&<>"\u202a-\u202e\u2066-\u2069]|(?![\n\t])\p{Cc}/gu;

function render(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (content === false || content === undefined) return "";
  if (typeof content === "object") return content.map(render).join("");
  return String(content).replace(UNSAFE, (character) => ENTITIES[character] ?? "\ufffd");
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  let source = parts[0];
  for (let i = 0; i < contents.length; i++) source += render(contents[i]) + parts[i + 1];
  return new Markup(source);
}

export function isEmpty(content: Content): boolean {
  return Array.isArray(content) ? content.every(isEmpty) : content === false || content === undefined;
}

export function clip(text: string, maxLength: number): string {
  return text.length > maxLength ? `${text.slice(0, maxLength - 1).replace(/[\ud800-\udbff]$/, "")}…` : text;
}

/** A long name loses its middle, because names that share a stem differ at the end. */
export function shorten(name: string, maxLength: number): string {
  if (name.length <= maxLength) return name;
  const tail = Math.floor(maxLength / 3);
  return clip(name, maxLength - tail) + name.slice(-tail).replace(/^[\udc00-\udfff]/, "");
}

/** A column, feature or level. */
export function named(name: string, maxLength = 64): Markup {
  return html`<bdi>${shorten(name, maxLength)}</bdi>`;
}

/** "a, b and c" */
export function listed(items: readonly Content[]): Content {
  return items.map((item, index) => [index === 0 ? "" : index === items.length - 1 ? " and " : ", ", item]);
}
