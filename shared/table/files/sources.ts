import { InputError } from "../../base/errors.ts";
import type { ReadingConfig } from "../../config/data.ts";
import type { ObjectInfo, Store } from "../../store/store.ts";
import { COMPRESSED_NAME, type Codec, codecOf } from "../compression/detect.ts";
import { decompress } from "../compression/index.ts";
import { refuseTableMember } from "../lake/roots.ts";
import { NESTING, PACKED_FILE_BYTES } from "../limits.ts";
import { matchingColumns } from "../names.ts";
import { isWorkbook, type Member, tarMembers, type ZipEntry, zipBytes, zipDirectory } from "./archives.ts";
import {
  type ByteSource,
  ByteStream,
  fileBytes,
  HEAD_BYTES,
  inMemory,
  inStore,
  type RandomAccess,
  readRange,
} from "./bytes.ts";
import { checkExpansion } from "./damage.ts";
import { type DecodedText, decodedText } from "./encoding.ts";
import { isClutter } from "./find.ts";
import { containerOf, isDocument, MAGIC_BYTES, Unreadable } from "./magic.ts";

export interface Origin {
  address: string;
  member?: string;
}

/** Marks text that stands for the sheet of a workbook. */
export interface SheetFacts {
  /** Warnings, which are complete once the text has been read. */
  notes: string[];
}

/** One table inside a file, or a member of an archive that is none. `isPacked` bytes cannot be read from the middle. */
export type Source = Origin & { isPacked: boolean } & (
    | ({ kind: "text"; sheet?: SheetFacts } & DecodedText)
    | { kind: "avro" | "arrow"; stream: ByteStream; access(): Promise<RandomAccess> }
    | { kind: "parquet"; access: RandomAccess }
    | { kind: "skipped"; what: string }
  );

/** The part of a file that a chunk owns: the rows, row groups or members that begin in it. */
export interface Range {
  start: number;
  end: number;
}

export function labelOf({ address, member }: Origin): string {
  return member === undefined ? address : `${member} in ${address}`;
}

export function zipAccess(store: Store, file: ObjectInfo): RandomAccess {
  return inStore(store, file, 2 ** 20);
}

async function held(stream: ByteStream, label: string): Promise<RandomAccess> {
  const bytes = await stream.peek(PACKED_FILE_BYTES + 1);
  if (bytes.length <= PACKED_FILE_BYTES) return inMemory(bytes);
  throw new InputError(`${label} is too large to read inside an archive. Unpack it first.`);
}

type SourceOptions = Pick<ReadingConfig, "encoding" | "members" | "sheet" | "decimal">;

function isChosen(path: string, glob: string | undefined): boolean {
  const names = [path, path.replace(/^.*\//, "")].map((name) => ({ name }));
  return glob === undefined || matchingColumns(names, glob).length > 0;
}

class Unpacker {
  /** Bytes that came out of a codec, at any depth. */
  private expanded = 0;
  /** Beside other files in an archive, a workbook mostly describes or repeats them. */
  private holdsOnlyWorkbooks = false;

  constructor(
    private readonly file: ObjectInfo,
    private readonly options: SourceOptions,
  ) {}

  private async *expand(stream: ByteStream, codec: Codec, label: string): ByteSource {
    for await (const bytes of decompress(stream, codec, label)) {
      this.expanded += bytes.length;
      checkExpansion(this.file.size, this.expanded, this.file.address);
      yield bytes;
    }
  }

  private async *members(
    members: AsyncIterable<Member> | Member[],
    within: Origin,
    depth: number,
  ): AsyncGenerator<Source> {
    for await (const { name, bytes } of members) {
      refuseTableMember(labelOf(within), name);
      if (isClutter(name) || !isChosen(name, this.options.members)) continue;
      const origin = { ...within, member: within.member === undefined ? name : `${within.member}/${name}` };
      try {
        if (isDocument(name)) yield { ...origin, isPacked: true, kind: "skipped", what: "a document" };
        else yield* this.sources(new ByteStream(bytes), origin, depth + 1);
      } catch (error) {
        if (!(error instanceof Unreadable) || !error.mayPass) throw error;
        yield { ...origin, isPacked: true, kind: "skipped", what: error.what };
      }
    }
  }

  private async *workbook(
    access: RandomAccess,
    entries: ZipEntry[],
    origin: Origin,
    range?: Range,
  ): AsyncGenerator<Source> {
    if (range && range.start > 0) return;
    if (origin.member !== undefined && this.options.members === undefined && !this.holdsOnlyWorkbooks) {
      yield { ...origin, isPacked: true, kind: "skipped", what: "a workbook that data.members does not name" };
      return;
    }
    const { sheetText } = await import("../formats/xlsx/index.ts");
    const sheet = { notes: [] };
    const stream = new ByteStream(sheetText(access, entries, this.options, labelOf(origin), sheet.notes));
    try {
      yield { ...origin, isPacked: true, kind: "text", sheet, stream, encoding: "utf-8", isConverted: true };
    } finally {
      await stream.close();
    }
  }

  async *zip(access: RandomAccess, origin: Origin, depth: number, range?: Range): AsyncGenerator<Source> {
    const all = await zipDirectory(access, labelOf(origin));
    if (isWorkbook(all)) return yield* this.workbook(access, all, origin, range);
    this.holdsOnlyWorkbooks = all.every(({ name }) => /\.xls[xm]$/i.test(name) || isClutter(name) || isDocument(name));
    const entries = all
      .filter(({ offset }) => !range || (offset >= range.start && offset < range.end))
      .map((entry) => ({
        name: entry.name,
        bytes: zipBytes(access, entry, labelOf({ ...origin, member: entry.name })),
      }));
    yield* this.members(entries, origin, depth);
  }

  /** `whole` gives the same bytes at any offset, where that is possible. */
  async *sources(
    stream: ByteStream,
    origin: Origin,
    depth: number,
    whole?: (kind: string) => RandomAccess,
    name = origin.member ?? origin.address,
  ): AsyncGenerator<Source> {
    const label = labelOf(origin);
    const isPacked = depth > 0;
    if (depth > NESTING) throw new InputError(`${label} is packed more than ${NESTING} times over. Unpack it first.`);
    try {
      const head = await stream.peek(MAGIC_BYTES);
      const container = containerOf(head, label, name);
      const codec = container === "gzip" && codecOf(head, name);
      const access = async (kind: string) => whole?.(kind) ?? held(stream, label);
      if (codec) {
        const expanded = new ByteStream(this.expand(stream, codec, label));
        yield* this.sources(expanded, origin, depth + 1, undefined, name.replace(COMPRESSED_NAME, ""));
      } else if (container === "tar") yield* this.members(tarMembers(stream, label), origin, depth);
      else if (container === "zip") yield* this.zip(await access(container), origin, depth);
      else if (container === "parquet") yield { ...origin, isPacked, kind: "parquet", access: await access(container) };
      else if (container === "avro" || container === "arrow") {
        // Arrow's file format has its directory at the end, and starts with a letter; its stream format needs none.
        const directed = container === "arrow" && head[0] !== 0xff ? await access(container) : undefined;
        yield { ...origin, isPacked, kind: container, stream, access: async () => directed ?? access(container) };
      } else yield { ...origin, isPacked, kind: "text", ...(await decodedText(stream, this.options.encoding, label)) };
    } finally {
      await stream.close();
    }
  }
}

/** Whether `sourcesOf` would give these bytes as they are, as one text in no stated encoding. */
export function isBareText(content: Buffer, label: string, { encoding }: SourceOptions): boolean {
  const head = content.subarray(0, MAGIC_BYTES);
  // The marks of UTF-16 start with 0xfe or 0xff.
  return encoding === undefined && head[0] < 0xfe && !head.includes(0) && containerOf(head, label) === undefined;
}

/** The tables in a whole file, whose `content` may be at hand. Each is valid until the next is asked for. */
export function sourcesOf(
  store: Store,
  file: ObjectInfo,
  options: SourceOptions,
  content?: Uint8Array,
): AsyncGenerator<Source> {
  const all = { start: 0, end: file.size };
  async function* pieces() {
    // Parquet is read from its end, so no more than its signature is needed from the start.
    const start = file.address.endsWith(".parquet") ? Math.min(MAGIC_BYTES, file.size) : 0;
    if (start > 0) yield await readRange(store, file, 0, start);
    yield* fileBytes(store, file, { ...all, start }, { ...all, start: 7 * HEAD_BYTES });
  }
  const stream = new ByteStream(content ? [content] : pieces());
  const whole = (kind: string) => {
    if (content) return inMemory(content);
    return kind === "zip" ? zipAccess(store, file) : inStore(store, file, 0);
  };
  return new Unpacker(file, options).sources(stream, { address: file.address }, 0, whole);
}

export function zipSources(
  store: Store,
  file: ObjectInfo,
  range: Range,
  options: SourceOptions,
): AsyncGenerator<Source> {
  return new Unpacker(file, options).zip(zipAccess(store, file), { address: file.address }, 0, range);
}
