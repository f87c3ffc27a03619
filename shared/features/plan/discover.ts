import { dot } from "../../kernels/floats.ts";
import { dictionaryOf } from "../../table/cells.ts";
import type { Dictionary } from "../../table/types.ts";
import { capsOf } from "./caps.ts";
import { areDistinctIntegers, isCode, isRunning, standardRanks } from "./codes.ts";
import { FIELDS, type Inspection, type InspectionPlan, inspectedRows, type Words } from "./inspection.ts";
import { isKeyName } from "./usable.ts";

const MAX_WORDS = 50_000;
/** A running number without the name of a key is kept if it explains this share of the target, as a time step may. */
const MIN_TREND = 0.5;

/** What `auto` has found out about the columns. */
export interface Discoveries {
  /** Number columns that are better read as categories. */
  codes: string[];
  /** Number columns that only number or identify the rows. */
  rowNumbers: string[];
  /** Number columns with a long tail -> the value at which a linear model caps them. */
  caps: Map<string, number>;
  /** The words of each text column, and of each category whose cells are mostly phrases. */
  vocabularies: Map<string, Dictionary>;
}

export const NO_DISCOVERIES: Discoveries = { codes: [], rowNumbers: [], caps: new Map(), vocabularies: new Map() };

function vocabularyOf({ counts }: Words, minCount: number): string[] {
  const frequent = [...counts].filter(([, times]) => times >= minCount);
  const kept = frequent.sort(([a, first], [b, second]) => second - first || (a < b ? -1 : 1)).slice(0, MAX_WORDS);
  return kept.map(([word]) => word).sort();
}

function indicatorOfCommonest(labels: Float64Array): Float64Array {
  const counts = new Map<number, number>();
  for (const label of labels) counts.set(label, (counts.get(label) ?? 0) + 1);
  const [[commonest]] = [...counts].sort((a, b) => b[1] - a[1]);
  return labels.map((label) => Number(label === commonest));
}

/** In time order, only the earliest rows judge codes, and no word is dropped for being rare: later rows must not tell. */
export function discover(
  inspection: Inspection,
  plan: InspectionPlan,
  { hasLabels, isLogged, isTimed }: Record<"hasLabels" | "isLogged" | "isTimed", boolean>,
): Discoveries {
  const rows = inspectedRows(inspection, plan).filter((row) => !isTimed || row[FIELDS.part] === 0);
  if (rows.length === 0) return NO_DISCOVERIES;
  const field = (index: number) => Float64Array.from(rows, (row) => row[index]);
  const [positions, targets] = [field(FIELDS.position), field(FIELDS.target)];
  const scores = standardRanks(hasLabels ? indicatorOfCommonest(targets) : targets);
  const isTrend = (dot(scores, standardRanks(positions)) / rows.length) ** 2 >= MIN_TREND;
  const columns = plan.numbers.map((_, index) => field(FIELDS.numbers + index));
  const found: Discoveries = { codes: [], rowNumbers: [], caps: new Map(), vocabularies: new Map() };
  for (const [index, name] of plan.numbers.entries()) {
    const values = columns[index];
    const numbersRows = isKeyName(name) ? areDistinctIntegers(values) : !isTrend && isRunning(values, positions);
    if (numbersRows) found.rowNumbers.push(name);
    else if (isCode(values, scores)) found.codes.push(name);
  }
  // In time order, later rows may well outgrow the earliest.
  const caps = isTimed ? [] : capsOf(columns, hasLabels ? scores : isLogged ? targets.map(Math.log1p) : targets);
  for (const [index, cap] of caps.entries()) if (cap !== undefined) found.caps.set(plan.numbers[index], cap);
  for (const [index, { name, type }] of plan.levels.entries()) {
    const words = inspection.words[index];
    const vocabulary = type === "text" || 2 * words.phrases > words.cells ? vocabularyOf(words, isTimed ? 1 : 2) : [];
    if (vocabulary.length > 0) found.vocabularies.set(name, dictionaryOf(vocabulary));
  }
  return found;
}
