import { InputError } from "../../base/errors.ts";
import { count, quote, suggest } from "../../base/words.ts";
import { addByCode } from "../../kernels/codes.ts";
import { entryCount, entryText, floatCells, isLevels } from "../../table/cells.ts";
import { findColumn, matchingColumns } from "../../table/names.ts";
import { findScalar } from "../../table/sparse.ts";
import type { Batch, Cells, Column, LevelCells, NumberCells } from "../../table/types.ts";
import { spelledDate } from "../../table/typing/dates.ts";
import { canonicalLevel } from "../../table/typing/levels.ts";
import { pickFloats } from "../rows/floats.ts";
import { everyRow } from "../rows/order.ts";
import { asLevels } from "../terms/levels.ts";
import { truthOf } from "../truth.ts";
import { isCalendarPart } from "./calendar.ts";
import { COMPARATORS, FUNCTIONS, OPERATORS, type Operation } from "./operations.ts";
import { excerpt, namesIn, parseExpression, type Syntax } from "./parse.ts";

type Typed = Pick<Column, "name" | "type">;
type Evaluate = (batch: Batch) => Float64Array;
type Numeric = { type: "number" | "boolean" | "date"; evaluate: Evaluate };
type Textual = { type: "levels"; name: string; cells(batch: Batch): LevelCells };
type Constant = { type: "constant"; value: number | string | boolean | null };
type Value = Numeric | Textual | Constant;

export interface Expression extends Numeric {
  /** The columns that it reads, under their names in the table. */
  columns: string[];
}

export interface DerivedColumn {
  type: Column["type"];
  columns: string[];
  cells(batch: Batch): Cells;
}

const MIRRORED: Record<string, string> = { "<": ">", "<=": ">=", ">": "<", ">=": "<=" };

/** A loop of its own, which the engine optimises without the expressions around it. */
function applyToRows(operation: Operation, a: Float64Array, b: Float64Array, c: Float64Array): Float64Array {
  const result = new Float64Array(a.length);
  for (let row = 0; row < result.length; row++) result[row] = operation.apply(a[row], b[row], c[row]);
  return result;
}

function elementwise(operation: Operation, [first, second, third]: Evaluate[]): Numeric {
  return {
    type: operation.logical ? "boolean" : "number",
    evaluate(batch) {
      const a = first(batch);
      const b = second?.(batch) ?? a;
      const c = third?.(batch) ?? a;
      return applyToRows(operation, a, b, c);
    },
  };
}

/** `or` over a list, in a loop, so that a list of any length takes no more stack than a short one. */
function anyOf([first, ...others]: Numeric[]): Numeric {
  const or = OPERATORS.get("or") as Operation;
  return {
    type: "boolean",
    evaluate(batch) {
      const result = first.evaluate(batch);
      for (const test of others) {
        const next = test.evaluate(batch);
        for (let row = 0; row < result.length; row++) result[row] = or.apply(result[row], next[row], 0);
      }
      return result;
    },
  };
}

/** A condition on a category, worked out once for each level. */
function byLevel({ cells }: Textual, test: (level: string) => number): Numeric {
  return {
    type: "boolean",
    evaluate(batch) {
      const { codes, dictionary } = cells(batch);
      const results = Array.from({ length: entryCount(dictionary) }, (_, entry) => test(entryText(dictionary, entry)));
      return Float64Array.from(codes, (code) => results[code]);
    },
  };
}

/** Whether it is a number that no column enters, such as 2024. An unquoted 2024-01-31 is one too: a subtraction. */
function isPlainNumber(syntax: Syntax): boolean {
  return syntax.kind === "literal" ? typeof syntax.value === "number" : namesIn(syntax).length === 0;
}

class Compiler {
  constructor(
    private readonly columns: readonly Typed[],
    private readonly setting: string,
  ) {}

  fail(problem: string): never {
    throw new InputError(`${this.setting}: ${problem}`);
  }

  value(syntax: Syntax): Value {
    if (syntax.kind === "literal") return { type: "constant", value: syntax.value };
    if (syntax.kind === "list") return this.fail("a list can only follow `in`.");
    if (syntax.kind === "column") return this.column(syntax.name);
    const { name, operands } = syntax;
    if (name === "in") return this.membership(operands);
    if (COMPARATORS.has(name)) return this.comparison(name, this.sides(operands[0], operands[1]));
    // A loop takes a third of the stack frames that `map` would, and deep expressions need them.
    const values: Value[] = [];
    for (let i = 0; i < operands.length; i++) values.push(this.value(operands[i]));
    if (name === "category") return this.category(values);
    if (isCalendarPart(name)) this.requireDate(name, operands[0], values[0]);
    return this.call(name, values);
  }

  private category(values: Value[]): Textual {
    if (values.length !== 1) this.fail("category takes 1 argument.");
    if (values[0].type === "levels") return values[0];
    const { evaluate } = this.numeric(values[0]);
    return { type: "levels", name: "category(...)", cells: (batch) => asLevels(floatCells(evaluate(batch))) };
  }

  /** Arithmetic on a date gives a number, so only a bare column or constant can be known to be no date. */
  private requireDate(name: string, operand: Syntax | undefined, value: Value | undefined): void {
    if (!operand || operand.kind === "call" || value?.type === "date") return;
    const subject = operand.kind === "column" ? quote(operand.name) : "its argument";
    this.fail(`${name} needs a date column, and ${subject} is not one. If it holds dates, set its type in data.types.`);
  }

  private column(written: string): Value {
    const { name, type } = findScalar(this.columns, written, this.setting);
    if (isLevels(type)) return { type: "levels", name, cells: (batch) => batch.cells.get(name) as LevelCells };
    return { type, evaluate: (batch) => pickFloats(batch.cells.get(name) as NumberCells, everyRow(batch.rows)) };
  }

  /** `beside` is the type of what the value is compared with, which says how to read a quoted constant. */
  numeric(value: Value, beside?: Value["type"]): Numeric {
    if (value.type === "levels") {
      return this.fail(
        `${quote(value.name)} holds text, not numbers. Compare it with a value, or set it in data.types.`,
      );
    }
    if (value.type !== "constant") return value;
    const constant =
      typeof value.value === "string" ? this.readConstant(value.value, beside) : Number(value.value ?? NaN);
    const type = typeof value.value === "boolean" ? "boolean" : "number";
    return { type, evaluate: (batch) => new Float64Array(batch.rows).fill(constant) };
  }

  private readConstant(text: string, beside: Value["type"] | undefined): number {
    if (beside === "date") {
      const date = /^\d{4}-\d\d-\d\d/.test(text) ? spelledDate(text) : undefined;
      return date?.dmy ?? this.fail(`${quote(text)} is not a day of the calendar, written as 'YYYY-MM-DD'.`);
    }
    const constant = beside === "boolean" ? Number(truthOf(text)) : Number(text.trim() || NaN);
    if (Number.isNaN(constant)) {
      this.fail(
        `${quote(text)} is text, where a ${beside === "boolean" ? "boolean" : "number"} belongs. If it names a column, put it in \`backticks\`.`,
      );
    }
    return constant;
  }

  private membership([subject, choices]: Syntax[]): Numeric {
    const items = choices.kind === "list" ? choices.items : [choices];
    if (items.length === 0) this.fail("the list after `in` is empty.");
    const tests: Numeric[] = [];
    for (const item of items) tests.push(this.comparison("==", this.sides(subject, item)));
    return anyOf(tests);
  }

  private call(name: string, values: Value[]): Numeric {
    const operation = OPERATORS.get(name) ?? FUNCTIONS.get(name);
    if (!operation)
      return this.fail(`there is no function ${quote(name)}. ${suggest(name, [...FUNCTIONS.keys(), "category"])}`);
    if (values.length !== operation.operands) this.fail(`${name} takes ${count(operation.operands, "argument")}.`);
    return elementwise(
      operation,
      values.map((value) => this.numeric(value).evaluate),
    );
  }

  /** The two sides of a comparison, in which it is easy to forget the quotes around a date or a level. */
  private sides(first: Syntax, second: Syntax): [Value, Value] {
    const left = this.value(first);
    if (left.type === "levels" && second.kind === "column" && matchingColumns(this.columns, second.name).length === 0) {
      this.fail(
        `the data has no column ${quote(second.name)}. If it is a value, write it in quotes: '${second.name}'.`,
      );
    }
    const right = this.value(second);
    if ((left.type === "date" && isPlainNumber(second)) || (right.type === "date" && isPlainNumber(first))) {
      this.fail("a date is compared with a number. Write the whole date in quotes, such as '2024-01-31'.");
    }
    return [left, right];
  }

  private comparison(name: string, [left, right]: [Value, Value]): Numeric {
    if (left.type === "constant" && right.type !== "constant")
      return this.comparison(MIRRORED[name] ?? name, [right, left]);
    const compare = COMPARATORS.get(name) as (a: number | string, b: number | string) => boolean;
    if (right.type === "constant" && right.value === null) {
      if (name !== "==" && name !== "!=") this.fail("a missing value has no order. Write `is null` or `is not null`.");
      if (left.type === "levels") return byLevel(left, (level) => Number(compare(level, "")));
      const isMissing = (a: number) => Number(Number.isNaN(a) === (name === "=="));
      return elementwise({ operands: 1, logical: true, apply: isMissing }, [this.numeric(left).evaluate]);
    }
    if (left.type === "levels" && right.type === "constant") {
      const { value } = right;
      if (typeof value === "boolean") {
        return byLevel(left, (level) => (level === "" ? NaN : Number(compare(Number(truthOf(level)), Number(value)))));
      }
      const read = (level: string) => (typeof value === "number" ? Number(level) : canonicalLevel(level));
      const wanted = read(String(value));
      return byLevel(left, (level) => (level === "" ? NaN : Number(compare(read(level), wanted))));
    }
    if (left.type === "levels" && right.type === "levels") return compareColumns(left, right, compare);
    const sides = [this.numeric(left, right.type), this.numeric(right, left.type)];
    return elementwise(OPERATORS.get(name) as Operation, [sides[0].evaluate, sides[1].evaluate]);
  }
}

function compareColumns(left: Textual, right: Textual, compare: (a: string, b: string) => boolean): Numeric {
  return {
    type: "boolean",
    evaluate(batch) {
      const [a, b] = [left, right].map(({ cells }) => {
        const { codes, dictionary } = cells(batch);
        const levels = Array.from({ length: entryCount(dictionary) }, (_, entry) => entryText(dictionary, entry));
        return (row: number) => levels[codes[row]];
      });
      return new Float64Array(batch.rows).map((_, row) => (a(row) && b(row) ? Number(compare(a(row), b(row))) : NaN));
    },
  };
}

const BYTE_CODES = new Uint8Array(256).map((_, code) => code);

/** An expression of one column of bytes, such as a year, is worked out for each code and not for each row. */
function byCode(column: string, evaluate: Evaluate): Evaluate {
  return (batch) => {
    const cells = batch.cells.get(column);
    if (cells?.kind !== "numbers" || !(cells.values instanceof Uint8Array) || batch.rows <= BYTE_CODES.length) {
      return evaluate(batch);
    }
    const table = evaluate({
      ...batch,
      rows: BYTE_CODES.length,
      cells: new Map([[column, { ...cells, values: BYTE_CODES }]]),
    });
    // Adding to -0 keeps the sign of a zero.
    const results = new Float64Array(batch.rows).fill(-0);
    addByCode(results, cells.values, table);
    return results;
  };
}

function compile(text: string, columns: readonly Typed[], setting: string) {
  const syntax = parseExpression(text, setting);
  const compiler = new Compiler(columns, setting);
  const value = compiler.value(syntax);
  const read = [...new Set(namesIn(syntax).map((name) => findColumn(columns, name, setting).name))];
  return { compiler, value, read, isCategory: syntax.kind === "call" && syntax.name === "category" };
}

/** Checks an expression against the columns, and makes it a function of a batch. It cannot run code. */
export function compileExpression(text: string, columns: readonly Typed[], setting: string): Expression {
  const { compiler, value, read } = compile(text, columns, setting);
  const { type, evaluate } = compiler.numeric(value);
  return { type, evaluate: read.length === 1 ? byCode(read[0], evaluate) : evaluate, columns: read };
}

/** The same for `features.derive`, where an expression may also give a category. */
export function compileColumn(text: string, columns: readonly Typed[], setting: string): DerivedColumn {
  const { compiler, value, read, isCategory } = compile(text, columns, setting);
  if (isCategory && value.type === "levels") return { type: "category", columns: read, cells: value.cells };
  const { type, evaluate } = compiler.numeric(value);
  return { type, columns: read, cells: (batch) => floatCells(evaluate(batch)) };
}

/** An expression that is 1 for the rows that it chooses, and 0 or NaN for the others. */
export function compileCondition(text: string, columns: readonly Typed[], setting: string): Expression {
  const condition = compileExpression(text, columns, setting);
  if (condition.type !== "boolean") {
    throw new InputError(
      `${setting} must be true or false for each row, but is a number: ${excerpt(text)}\nAdd a comparison, such as > 0.`,
    );
  }
  return condition;
}
