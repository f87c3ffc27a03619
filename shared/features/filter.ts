// Translates `where` into the form that readers can judge from the bounds of a file's columns.
import { type Comparator, columnsIn, type Filter } from "../table/lake/filter.ts";
import { fold } from "../table/names.ts";
import { parseExpression, type Syntax } from "./expression/parse.ts";

const UNKNOWN: Filter = { kind: "unknown" };
const MIRRORED = new Map<string, Comparator>(
  Object.entries({ "==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" } as const),
);

const not = (operand: Filter): Filter => ({ kind: "not", operand });

/** `year(column)` compared with a year is a range of dates. */
function yearFilter(column: string, comparator: Comparator, year: number): Filter {
  const before = (own: number): Filter => ({ kind: "compare", column, comparator: "<", value: `${own}-01-01` });
  const [isEarlier, isLater] = [before(year), not(before(year + 1))];
  const isOther: Filter = { kind: "or", operands: [isEarlier, isLater] };
  const filters = { "<": isEarlier, ">=": not(isEarlier), ">": isLater, "<=": not(isLater), "!=": isOther };
  return comparator === "==" ? not(isOther) : filters[comparator];
}

class Translator {
  constructor(private readonly derived: Set<string>) {}

  private columnOf(syntax: Syntax | undefined): string | undefined {
    return syntax?.kind === "column" && !this.derived.has(fold(syntax.name)) ? syntax.name : undefined;
  }

  private comparison(comparator: Comparator, left: Syntax, right: Syntax): Filter {
    if (right.kind !== "literal")
      return left.kind === "literal" ? this.comparison(MIRRORED.get(comparator) as Comparator, right, left) : UNKNOWN;
    const [column, { value }] = [this.columnOf(left), right];
    const date = left.kind === "call" && left.name === "year" ? this.columnOf(left.operands[0]) : undefined;
    if (date !== undefined && typeof value === "number" && /^[12]\d{3}$/.test(String(value)))
      return yearFilter(date, comparator, value);
    if (column === undefined) return UNKNOWN;
    if (value !== null) return { kind: "compare", column, comparator, value };
    return comparator === "==" ? { kind: "missing", column } : not({ kind: "missing", column });
  }

  condition(syntax: Syntax): Filter {
    if (syntax.kind !== "call") return this.comparison("!=", syntax, { kind: "literal", value: false });
    const { name, operands } = syntax;
    const [left, right] = operands;
    if (name === "not" && left) return not(this.condition(left));
    if (!right) return UNKNOWN;
    if (name === "and" || name === "or") return { kind: name, operands: operands.map((one) => this.condition(one)) };
    if (name !== "in") return MIRRORED.has(name) ? this.comparison(name as Comparator, left, right) : UNKNOWN;
    const choices = right.kind === "list" ? right.items : [right];
    return { kind: "or", operands: choices.map((choice) => this.comparison("==", left, choice)) };
  }
}

/** Nothing if no bounds could decide it. `derived` are the names of `features.derive`. */
export function filterOf(where: string, derived: string[]): Filter | undefined {
  const filter = new Translator(new Set(derived.map(fold))).condition(parseExpression(where, "data.where"));
  return columnsIn(filter).length > 0 ? filter : undefined;
}
