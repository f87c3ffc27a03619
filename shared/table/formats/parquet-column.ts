import { type Allocate, copyOf } from "../../base/typed-arrays.ts";
import { varint } from "../../base/varint.ts";
import { narrow } from "../../kernels/narrow.ts";
import { lookedUp, numberTable, plainNumbers, plainStrings, type Strings } from "../../kernels/pages.ts";
import { allocateCodes, dictionaryOf, entryCount } from "../cells.ts";
import type { Dictionary } from "../types.ts";
import { type Conversion, type Layout, layoutOf } from "./parquet-layout.ts";
import { type OpenPage, opensAsPlain, type Page, type PageReader } from "./parquet-pages.ts";
import { copied, floatRows, joined, lengthOf, type Rows, rowsBetween } from "./parquet-rows.ts";
import { ValueDecoder } from "./parquet-values.ts";

const FLAGS = Uint8Array.of(0, 1, 255);

/** A row for each entry of a dictionary, and then one for a null. */
type Table = Exclude<Rows, unknown[]>;

function stringTable(dictionary: Dictionary): Table {
  const codes = allocateCodes(entryCount(dictionary), entryCount(dictionary));
  for (let entry = 1; entry < codes.length; entry++) codes[entry - 1] = entry;
  return { kind: "strings", codes, dictionary };
}

const kept = ({ dictionary }: Strings) => ({ bytes: copyOf(dictionary.bytes), offsets: copyOf(dictionary.offsets) });

/** Booleans are indexes of one bit. Plain ones are a single packed run, and others come after their length. */
function booleans(page: OpenPage): Rows {
  const isPlain = page.encoding === "PLAIN";
  const head = Uint8Array.of(1, ...(isPlain ? varint(2 * page.values.length + 1) : []));
  const values = lookedUp({ ...page, values: Buffer.concat([head, page.values.subarray(isPlain ? 0 : 4)]) }, FLAGS);
  return { kind: "numbers", type: "boolean", values, base: 0, divisor: 1, facts: { fractional: false, binary: true } };
}

/** Reads a column that has one value in each row, and holds only its dictionary and the current page. */
export class ColumnReader {
  private readonly layout: Layout | undefined;
  private readonly decoder: ValueDecoder;
  /** Null if the entries fit no typed array. */
  private table: Table | null | undefined;
  /** The page in which the last read ended. */
  private current: { page: Page; taken: number; rest?: Rows } | undefined;

  /** Between reads, the rest of a page is kept decoded only if it has at most `maxHeldValues`. */
  constructor(
    private readonly pages: PageReader,
    conversion: Conversion,
    private readonly maxHeldValues: number,
  ) {
    this.layout = layoutOf(pages.primitive.node.element, conversion);
    this.decoder = new ValueDecoder(pages, conversion);
  }

  private async loadTable(allocate?: Allocate): Promise<Table | null> {
    const { layout, pages } = this;
    if (layout?.type === "string") return stringTable(kept(plainStrings(pages.openDictionary())));
    if (layout && "decoder" in layout) {
      const floats = numberTable(pages.openDictionary(), layout, allocate);
      if (!floats) return null;
      const { values, base, divisor, fractional, binary } = narrow(floats);
      const facts = values instanceof Float64Array ? undefined : { fractional, binary };
      return { kind: "numbers", type: layout.type, values, base, divisor, facts };
    }
    const entries = await this.decoder.entries();
    return entries.every((entry) => typeof entry === "string") ? stringTable(dictionaryOf(["", ...entries])) : null;
  }

  /** By the kernel, in whose memory they lie. */
  private typedRows(page: Page): Rows | undefined {
    const { layout, pages, table } = this;
    const { encoding, isIndexed } = page.header;
    if (isIndexed && table?.kind === "numbers") return { ...table, values: lookedUp(pages.open(page), table.values) };
    if (isIndexed && table?.kind === "strings") return { ...table, codes: lookedUp(pages.open(page), table.codes) };
    if (layout?.type === "boolean" && (encoding === "PLAIN" || encoding === "RLE")) return booleans(pages.open(page));
    if (!layout || layout.type === "boolean" || !opensAsPlain(page)) return undefined;
    if ("decoder" in layout) {
      const floats = plainNumbers(pages.open(page), layout);
      return floats && floatRows(layout.type, floats);
    }
    const strings = plainStrings(pages.open(page));
    return { kind: "strings", codes: strings.codes, dictionary: kept(strings) };
  }

  private async otherRows(page: Page): Promise<Rows> {
    const { values } = await this.decoder.decode(page);
    return Array.isArray(values) ? values : floatRows("number", values);
  }

  /** The next rows. Typed arrays come from `allocate`. */
  async next(count: number, allocate?: Allocate): Promise<Rows> {
    const pieces: Rows[] = [];
    for (let lacking = count; lacking > 0; ) {
      const { page, taken, rest: held } = this.current ?? { page: await this.pages.next(), taken: 0 };
      if (page.header.isIndexed && this.table === undefined) this.table = await this.loadTable(allocate);
      const rest = held ?? rowsBetween(this.typedRows(page) ?? (await this.otherRows(page)), taken, Infinity);
      const [used, left] = [Math.min(lacking, lengthOf(rest)), rowsBetween(rest, lacking, Infinity)];
      pieces.push(copied(rowsBetween(rest, 0, used), allocate));
      lacking -= used;
      if (lengthOf(left) === 0) this.current = undefined;
      else {
        const stillHeld = held ? left : lengthOf(left) <= this.maxHeldValues ? copied(left) : undefined;
        this.current = { page, taken: taken + used, rest: stillHeld };
      }
    }
    return joined(pieces, allocate);
  }
}
