// Which delete files apply to which data files.
import { InputError } from "../../../base/errors.ts";
import { count } from "../../../base/words.ts";
import { asBuffer } from "../../files/bytes.ts";
import { damaged } from "../../files/damage.ts";
import { MAX_DELETE_PAIRS, MAX_EQUALITY_DELETES } from "../limits.ts";
import type { Deletes } from "../types.ts";
import { CONTENT, type ContentFile, metricOf } from "./manifests.ts";

/** The field id of `file_path` in a file of position deletes. */
const PATH_FIELD = 2147483546;
const EVERY_PARTITION = "";

/** What decides which deletes apply to a data file. */
export interface Scope {
  path: string;
  partition: string;
  sequence: number;
}

export function scopeOf({ file_path: path, specId, partition, sequence }: ContentFile): Scope {
  const values = Object.values(partition).map((value) =>
    value instanceof Uint8Array ? [...value] : value === null ? value : String(value),
  );
  return { path, partition: JSON.stringify([specId, values]), sequence };
}

function pathBounds(file: ContentFile): (Buffer | undefined)[] {
  return [file.lower_bounds, file.upper_bounds].map((bounds) => {
    const bytes = metricOf(bounds, PATH_FIELD);
    return bytes && asBuffer(bytes);
  });
}

/** The data file that it is about, if there is only one. */
function onlyTarget(file: ContentFile): string | undefined {
  if (file.content !== CONTENT.positions) return undefined;
  const [lower, upper] = pathBounds(file);
  return file.referenced_data_file ?? (upper && lower?.equals(upper) ? lower.toString() : undefined);
}

function applies(file: ContentFile, { path, sequence }: Scope): boolean {
  if (file.content === CONTENT.equality) return sequence < file.sequence;
  const [lower, upper] = pathBounds(file);
  const own = Buffer.from(path);
  return sequence <= file.sequence && own.compare(lower ?? own) >= 0 && own.compare(upper ?? own) <= 0;
}

const isVector = (file: ContentFile) => file.file_format.toUpperCase() === "PUFFIN";

export class DeleteIndex {
  /** By the path of their one data file, or else by partition. */
  private readonly files = new Map<string, ContentFile[]>();
  private pairs = 0;

  constructor(
    private readonly root: string,
    private readonly locate: (path: string) => string,
  ) {}

  add(file: ContentFile, isPartitioned: boolean): void {
    const isGlobal = file.content === CONTENT.equality && !isPartitioned;
    const key = onlyTarget(file) ?? (isGlobal ? EVERY_PARTITION : scopeOf(file).partition);
    if (!this.files.has(key)) this.files.set(key, []);
    this.files.get(key)?.push(file);
  }

  private described(file: ContentFile, path: string): Deletes {
    const address = this.locate(file.file_path);
    const { equality_ids: ids, content_offset: start, content_size_in_bytes: size } = file;
    if (file.content === CONTENT.equality && ids?.length) return { kind: "equality", address, ids };
    if (file.content === CONTENT.positions && !isVector(file)) return { kind: "positions", address, path };
    if (isVector(file) && start && size) return { kind: "vector", address, start, end: start + size };
    throw damaged(`A manifest of ${this.root}`, `it does not say what ${address} deletes`);
  }

  private checkLimits(files: ContentFile[]): void {
    this.pairs += files.length;
    const keys = files.reduce((sum, file) => sum + (file.content === CONTENT.equality ? file.record_count : 0), 0);
    const excess =
      (this.pairs > MAX_DELETE_PAIRS && `${count(MAX_DELETE_PAIRS, "pair")} of a data file and a delete file`) ||
      (keys > MAX_EQUALITY_DELETES && `${count(MAX_EQUALITY_DELETES, "equality delete")} for one data file`);
    if (excess) throw new InputError(`${this.root} has over ${excess}, which is the limit. Compact the table.`);
  }

  private filesFor(scope: Scope): ContentFile[] {
    const files = [scope.path, scope.partition, EVERY_PARTITION]
      .flatMap((key) => this.files.get(key) ?? [])
      .filter((file) => applies(file, scope));
    // A deletion vector holds all earlier position deletes.
    return files.some(isVector) ? files.filter((file) => isVector(file) || file.content === CONTENT.equality) : files;
  }

  deletesFor(scope: Scope): Deletes[] {
    const files = this.filesFor(scope);
    this.checkLimits(files);
    return files
      .map((file) => this.described(file, scope.path))
      .sort((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));
  }

  /** The deleted rows that the manifests count. Equality deletes, and those shared with other files, are not among them. */
  countedRows(scope: Scope): number {
    return this.filesFor(scope).reduce((sum, file) => sum + (onlyTarget(file) ? file.record_count : 0), 0);
  }
}
