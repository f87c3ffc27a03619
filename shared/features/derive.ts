import { InputError } from "../base/errors.ts";
import { quote } from "../base/words.ts";
import type { Batch, Column } from "../table/types.ts";
import type { Design } from "./design.ts";
import { compileColumn, type DerivedColumn } from "./expression/compile.ts";

type Typed = Pick<Column, "name" | "type">;

/** A table's columns together with those that `features.derive` adds. */
export class Derivation<Stored extends Typed = Column> {
  /** The stored columns, then the derived ones. */
  readonly columns: (Stored | Column)[];
  private readonly expressions = new Map<string, DerivedColumn>();

  constructor(
    private readonly stored: readonly Stored[],
    derive: Design["derive"],
  ) {
    this.columns = [...stored];
    for (const { name, expression } of derive) {
      if (this.columns.some((column) => column.name === name)) {
        throw new InputError(
          `features.derive makes ${quote(name)}, but the data has such a column. Choose another name.`,
        );
      }
      const compiled = compileColumn(expression, this.columns, `features.derive.${name}`);
      this.expressions.set(name, compiled);
      this.columns.push({ name, type: compiled.type, missing: 0 });
    }
  }

  isDerived(name: string): boolean {
    return this.expressions.has(name);
  }

  /** These names and all that they are made from. */
  ancestry(names: Iterable<string>): Set<string> {
    const found = new Set(names);
    for (const name of found) for (const source of this.expressions.get(name)?.columns ?? []) found.add(source);
    return found;
  }

  /** The stored columns to read for these names, and a function that adds the derived ones to a batch of them. */
  reader(names: Iterable<string>): { stored: Stored[]; complete(batch: Batch): Batch } {
    const needed = this.ancestry(names);
    const derived = [...this.expressions].filter(([name]) => needed.has(name));
    return {
      stored: this.stored.filter((column) => needed.has(column.name)),
      complete(batch) {
        if (derived.length === 0) return batch;
        const completed = { ...batch, cells: new Map(batch.cells) };
        for (const [name, { cells }] of derived) completed.cells.set(name, cells(completed));
        return completed;
      },
    };
  }
}
