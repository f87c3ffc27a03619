/** Which decimal mark a number's spelling allows. "1,234" is `commaOrGroup`: its comma may group thousands. */
type NumberKind = "integer" | "point" | "comma" | "pointOrGroup" | "commaOrGroup";

export interface SpelledNumber {
  kind: NumberKind;
  /** The value if the decimal mark is a point, or NaN. */
  point: number;
  comma: number;
  /** It has a sign, a fraction or a unit, which a key or code would not. */
  fractional: boolean;
  /** A whole number that no double holds exactly. */
  long: boolean;
  /** Such as 287130e0. */
  hashLike: boolean;
}

const CURRENCY = "(?:[A-Z]{0,2}\\$|\\p{Sc}|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|SEK|NOK|DKK|PLN|kr\\.?|zł)";
const DECORATED = new RegExp(`^([+-]?)(${CURRENCY})?\\s?([+-]?)([\\d.,].*?)\\s?(${CURRENCY}|%)?(-?)$`, "u");

function grammar(mark: string, group: string): RegExp {
  const grouped = `[1-9]\\d{0,2}([${group}'’\\s])\\d{3}(?:\\1\\d{3})*`;
  const lakhs = `[1-9]\\d?(?:,\\d\\d)+,\\d{3}`;
  const whole = ["\\d+", grouped, ...(group === "," ? [lakhs] : [])].join("|");
  return new RegExp(`^(?:(?:${whole})(?:[${mark}]\\d*)?|[${mark}]\\d+)(?:[eE][+-]?\\d+)?$`);
}

const WITH_POINT = grammar(".", ",");
const WITH_COMMA = grammar(",", ".");
const INFINITY = /^([+-]?)(inf|infinity|∞)$/i;

function kindOf(digits: string, point: number, comma: number): NumberKind {
  if (Number.isNaN(comma)) return "point";
  if (Number.isNaN(point)) return "comma";
  if (digits.includes(".")) return "pointOrGroup";
  return digits.includes(",") ? "commaOrGroup" : "integer";
}

/** A number with perhaps grouped thousands, a currency or percent sign, or an accountant's brackets for its minus. */
export function spelledNumber(cell: string): SpelledNumber | undefined {
  if (/^\d{1,15}$/.test(cell)) {
    const value = Number(cell);
    return { kind: "integer", point: value, comma: value, fractional: false, long: false, hashLike: false };
  }
  // A typographer's minus, and the full-width digits and signs of East Asian text.
  const text = cell.replace(/[−！-～]/g, (sign) => (sign === "−" ? "-" : sign.normalize("NFKC")));
  const infinite = INFINITY.exec(text);
  if (infinite) {
    const value = infinite[1] === "-" ? -Infinity : Infinity;
    return { kind: "integer", point: value, comma: value, fractional: value < 0, long: false, hashLike: false };
  }
  const isBracketed = text.startsWith("(") && text.endsWith(")");
  const parts = DECORATED.exec(isBracketed ? text.slice(1, -1) : text);
  if (!parts) return undefined;
  const [, before, prefix, after, digits, suffix, last] = parts;
  const signs = before + after + last + (isBracketed ? "-" : "");
  if (signs.length > 1) return undefined;
  const signed = (plain: string) => (signs === "-" ? -1 : 1) * Number(plain) + 0;
  const point = WITH_POINT.test(digits) ? signed(digits.replace(/[,'’\s]/g, "")) : Number.NaN;
  const comma = WITH_COMMA.test(digits) ? signed(digits.replace(/[.'’\s]/g, "").replace(",", ".")) : Number.NaN;
  if (Number.isNaN(point) && Number.isNaN(comma)) return undefined;
  const kind = kindOf(digits, point, comma);
  const value = kind === "comma" || kind === "commaOrGroup" ? comma : point;
  return {
    kind,
    point,
    comma,
    fractional: value < 0 || value > Math.trunc(value) || (prefix ?? suffix) !== undefined,
    long: Math.abs(value) >= 2 ** 53 && /^\d+$/.test(digits) && BigInt(digits.slice(-400)) !== 2n ** 53n,
    hashLike: text.length >= 8 && /^\d+e\d+$/i.test(text),
  };
}
