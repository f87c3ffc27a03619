// Assembles lists, maps and structs from the levels and values of their primitive fields.
import type { SchemaTree } from "hyparquet";
import { countEqual } from "../../kernels/pages.ts";
import type { Conversion } from "./parquet-layout.ts";
import type { PageReader } from "./parquet-pages.ts";
import { isNested, type Levels, primitivesOf } from "./parquet-schema.ts";
import { type DecodedPage, ValueDecoder } from "./parquet-values.ts";

const NO_PAGE: DecodedPage = { repetitions: new Uint8Array(0), levels: new Uint8Array(0), values: [] };
const DISAGREE = "the parts of a nested column do not fit together";

/** Goes through the entries of one primitive field: its values, and the nulls and empty lists above it. */
export class Cursor {
  private readonly decoder: ValueDecoder;
  private readonly coming: DecodedPage[] = [];
  private page = NO_PAGE;
  private entry = 0;
  /** Rows that begin in the decoded pages, and that have not been asked for. */
  private rowsAhead = 0;

  constructor(
    private readonly pages: PageReader,
    conversion: Conversion,
  ) {
    this.decoder = new ValueDecoder(pages, conversion);
  }

  /** Decodes the pages of this many more rows. The last row is whole only once another begins. */
  async load(rows: number): Promise<void> {
    while (this.rowsAhead < rows || (this.rowsAhead === rows && this.pages.valuesLeft > 0)) {
      const page = await this.decoder.decode(await this.pages.next());
      this.rowsAhead += countEqual(page.repetitions, 0);
      this.coming.push(page);
    }
    this.rowsAhead -= rows;
    if (this.page === NO_PAGE) this.turnPage();
  }

  private turnPage(): void {
    [this.page, this.entry] = [this.coming.shift() ?? NO_PAGE, 0];
  }

  get level(): number {
    return this.page.levels[this.entry] ?? 0;
  }

  get repetition(): number {
    return this.page.repetitions[this.entry] ?? 0;
  }

  /** Moves past an entry, and gives its value if it has one. */
  take(): unknown {
    if (this.page === NO_PAGE) throw new Error(DISAGREE);
    const value = this.level === this.pages.primitive.maxLevel ? this.page.values[this.entry] : null;
    if (++this.entry === this.page.levels.length) this.turnPage();
    return value;
  }

  /** Moves past the rest of the row, if that is floats within one page, and gives a view of them. */
  takeFloats(): Float64Array | undefined {
    const { entry, page, coming } = this;
    if (Array.isArray(page.values)) return undefined;
    const next = page.repetitions.indexOf(0, entry + 1);
    if (next >= 0) this.entry = next;
    else if (coming[0]?.repetitions[0]) return undefined;
    else this.turnPage();
    return page.values.subarray(entry, next >= 0 ? next : undefined);
  }
}

type Read = () => unknown;

/** The repeated child of a list or a map, if it has the standard form with at most this many fields. */
function repeatedIn({ element, children }: SchemaTree, type: "LIST" | "MAP", fields: number): SchemaTree | undefined {
  const [child] = children;
  const isStandard = children.length === 1 && child.element.repetition_type === "REPEATED";
  return element.converted_type === type && isStandard && child.children.length <= fields ? child : undefined;
}

/** Reads a field that has no single value in each row. */
export class NestedReader {
  private readonly readRow: Read;

  /** `cursors` has one for each of the field's primitives. */
  constructor(
    field: SchemaTree,
    private readonly cursors: Map<SchemaTree, Cursor>,
    private readonly levelsOf: (node: SchemaTree) => Levels,
  ) {
    // A struct around the field may be null.
    const outerLevel = levelsOf(field).maxLevel - Number(field.element.repetition_type !== "REQUIRED");
    this.readRow = this.unlessBelow(outerLevel, field, this.field(field), () => null);
  }

  private cursorsOf(node: SchemaTree): Cursor[] {
    return primitivesOf(node).map((primitive) => this.cursors.get(primitive) as Cursor);
  }

  /** What is not defined down to `level` has one entry in each of its primitives. */
  private unlessBelow(level: number, node: SchemaTree, read: Read, absent: Read): Read {
    const cursors = this.cursorsOf(node);
    return () => {
      if (cursors[0].level >= level) return read();
      for (const cursor of cursors) cursor.take();
      return absent();
    };
  }

  /** `read` gives one occurrence of the node. */
  private field(node: SchemaTree, read = this.content(node), holdsPrimitives = this.cursors.has(node)): Read {
    const { maxLevel, maxRepetition } = this.levelsOf(node);
    const [first] = this.cursorsOf(node);
    const readAll = () => {
      const items = [read()];
      while (first.repetition === maxRepetition) items.push(read());
      return items;
    };
    // Only a list that no other holds ends with its row.
    const readList = holdsPrimitives && maxRepetition === 1 ? () => first.takeFloats() ?? readAll() : readAll;
    if (node.element.repetition_type === "REPEATED") return this.unlessBelow(maxLevel, node, readList, () => []);
    return node.element.type ? read : this.unlessBelow(maxLevel, node, read, () => null);
  }

  private content(node: SchemaTree): Read {
    const cursor = this.cursors.get(node);
    if (cursor) return () => cursor.take();
    const items = repeatedIn(node, "LIST", 1);
    const item = items?.children[0];
    if (items) return item ? this.field(items, this.field(item), !isNested(item)) : this.field(items);
    const pairs = repeatedIn(node, "MAP", 2);
    if (pairs?.children.length === 2) {
      const [key, value] = pairs.children.map((child) => this.field(child));
      const readPairs = this.field(pairs, () => [key(), value()]);
      return () => Object.fromEntries(readPairs() as [string, unknown][]);
    }
    const fields = node.children.map((child) => ({ name: child.element.name, read: this.field(child) }));
    return () => Object.fromEntries(fields.map(({ name, read }) => [name, read()]));
  }

  async next(rows: number): Promise<unknown[]> {
    const cursors = [...this.cursors.values()];
    for (const cursor of cursors) await cursor.load(rows);
    return Array.from({ length: rows }, () => {
      if (cursors.some((cursor) => cursor.repetition !== 0)) throw new Error(DISAGREE);
      return this.readRow();
    });
  }
}
