import type { Preprocessing } from "../features/preprocessing.ts";
import { MissingMarkers } from "../table/typing/spelling.ts";

type Input = Preprocessing["columns"][number];

const TRUTH = { 1: ["true", "t", "yes", "y", "on", "1", "1.0"], 0: ["false", "f", "no", "n", "off", "0", "0.0"] };
const UNITS = "[A-Z]{0,2}\\$|[€£¥₹%]|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|SEK|NOK|DKK|PLN|kr\\.?|zł";

/** Regular expressions and their replacements, which in this order leave a plain number. */
function numberReplacements(decimal: "." | ","): [string, string][] {
  const grouping = decimal === "." ? "," : ".";
  return [
    [`${UNITS}|[${grouping}'’\\s)]`, ""],
    ["[(−]", "-"],
    [",", "."],
  ];
}

function parsing({ type, decimal, dateOrder }: Input, reading: Preprocessing["reading"]) {
  if (type === "number") return { replace: numberReplacements(decimal ?? reading.decimal ?? ".") };
  if (type === "date") return { dayFirst: (dateOrder ?? reading.dateOrder) === "dmy" };
  if (type !== "boolean") return {};
  const values = Object.entries(TRUTH).flatMap(([value, spellings]) => spellings.map((text) => [text, Number(value)]));
  return { values: Object.fromEntries(values) };
}

/** What a caller needs to turn the cells of a file into the inputs, and the outputs into classes. Each value is JSON. */
export function metadataOf({ columns, reading, target }: Preprocessing, inputs: Map<string, string>) {
  const described = [...inputs].map(([column, name]) => {
    const own = columns.find((candidate) => candidate.name === column) as Input;
    return { name, column, type: own.type, ...parsing(own, reading) };
  });
  return {
    inputs: JSON.stringify(described),
    missing: JSON.stringify(["", ...new MissingMarkers(reading.missing).texts]),
    ...(target?.kind === "class" && { classes: JSON.stringify(target.classes) }),
  };
}
