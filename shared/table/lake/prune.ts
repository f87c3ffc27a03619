// Leaves out the files and row groups in which `where` cannot hold, and counts their rows.
import { prefetch } from "../../base/concurrency.ts";
import { InputError } from "../../base/errors.ts";
import type { Store } from "../../store/store.ts";
import { inStore } from "../files/bytes.ts";
import type { DataFile } from "../files/find.ts";
import { groupBounds } from "../formats/parquet-bounds.ts";
import { type Field, fieldsIn } from "../formats/parquet-fields.ts";
import { ParquetFile } from "../formats/parquet-file.ts";
import type { SniffContext } from "../formats/text-format.ts";
import { constantBounds } from "./bounds.ts";
import { type Candidate, UNSEEN } from "./discover.ts";
import { columnsIn } from "./filter.ts";
import { MAX_FOOTERS } from "./limits.ts";
import type { Matcher } from "./matcher.ts";
import { existing, REQUESTS_AHEAD } from "./metadata.ts";
import { keepRepresentatives, type Part, traitsOf } from "./representatives.ts";
import { mayBeParquet } from "./roots.ts";
import type { Gap } from "./types.ts";

/** Footers of one input are alike in length, so the last one's, with this to spare, is a good guess. */
const FOOTER_MARGIN = 1.1;

interface PrunedFile {
  file: DataFile;
  /** Its row groups, or one part for the whole file. */
  parts: Part[];
}

const folderFields = ({ partition }: DataFile): Field[] =>
  [...new Map(partition)].map(([name, constant]) => ({ name, type: "category", constant }));

class Pruner {
  private readonly tested: string[];
  private footerBytes = 8;
  /** Most files have the same traits, which are then held once. */
  private readonly knownTraits = new Map<string, string[]>();

  constructor(
    private readonly store: Store,
    private readonly context: SniffContext,
    private readonly matcher: Matcher,
    private readonly readsFooters: boolean,
  ) {
    this.tested = context.hints.filter ? columnsIn(context.hints.filter) : [];
  }

  private shared(traits: string[]): string[] {
    const key = traits.join("\n");
    if (!this.knownTraits.has(key)) this.knownTraits.set(key, traits);
    return this.knownTraits.get(key) as string[];
  }

  private async footerOf(file: DataFile): Promise<ParquetFile | undefined> {
    if (!this.readsFooters || file.archived || !mayBeParquet(file.address)) return undefined;
    try {
      const info = file.version === UNSEEN ? await existing(this.store, file.address) : file;
      const parquet = await ParquetFile.open(inStore(this.store, info, 0), file.address, {
        footerBytes: this.footerBytes,
      });
      this.footerBytes = Math.ceil(parquet.footerBytes * FOOTER_MARGIN);
      return parquet;
    } catch (error) {
      // It is of another format, or has a fault that the pass will report.
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }

  private groupsOf({ file, isInTable }: Candidate, parquet: ParquetFile): Part[] {
    const own = fieldsIn(parquet, this.context, file.lake);
    const fields = [...own, ...folderFields(file).filter(({ name }) => !own.some((field) => field.name === name))];
    const matches = this.matcher(fields);
    return parquet.groups.map((group) => {
      const boundsOf = (field: Field) =>
        field.node ? groupBounds(parquet, group, field.node) : constantBounds(field, field.constant ?? null);
      const traits = isInTable ? [] : this.shared(traitsOf(fields, boundsOf));
      return { start: group.start, rows: group.rows, isKept: matches(boundsOf), traits };
    });
  }

  /** Nothing if a file outside any table does not tell its rows. */
  async prune(candidate: Candidate): Promise<PrunedFile | undefined> {
    const { file, isInTable, rows, mayMatch = true } = candidate;
    const whole = (isKept: boolean, counted = rows ?? 0) => ({
      file,
      parts: [{ start: 0, rows: counted, isKept, traits: [] }],
    });
    const constants = new Set(file.lake?.constants.map(([name]) => name));
    const isSettled = !mayMatch || this.tested.every((name) => constants.has(name));
    // A row group's live rows are not known before its deletes are read.
    if ((isSettled && rows !== undefined) || file.lake?.deletes.length) return whole(mayMatch);
    const parquet = await this.footerOf(file);
    if (parquet && !mayMatch) return whole(false, parquet.rows);
    if (parquet) {
      const parts = this.groupsOf(candidate, parquet);
      const isOrdered = parts.every(({ start }, place) => place === 0 || start > parts[place - 1].start);
      return isOrdered ? { file, parts } : whole(true, parquet.rows);
    }
    if (!isInTable) return undefined;
    const folders = folderFields(file);
    return whole(mayMatch && this.matcher(folders)((field) => constantBounds(field, field.constant ?? null)));
  }
}

/** Adds the gaps inside a file, and gives its runs of kept row groups if there are any gaps. */
function spansOf({ file, parts }: PrunedFile, gaps: Gap[]): DataFile["spans"] {
  if (parts.every(({ isKept }) => isKept)) return undefined;
  const spans: NonNullable<DataFile["spans"]> = [];
  let after = 0;
  parts.forEach(({ start, rows, isKept }, place) => {
    const end = parts[place + 1]?.start ?? Number.MAX_SAFE_INTEGER;
    const continues = parts[place - 1]?.isKept === isKept;
    if (isKept && continues) spans[spans.length - 1].end = end;
    else if (isKept) spans.push({ start, end });
    else if (continues) gaps[gaps.length - 1].rows += rows;
    else gaps.push({ address: file.address, after, rows });
    if (isKept) after += rows;
  });
  return spans;
}

function selected(pruned: PrunedFile[]): { files: DataFile[]; gaps: Gap[] } {
  const [files, gaps]: [DataFile[], Gap[]] = [[], []];
  let skippedBefore = 0;
  for (const one of pruned) {
    const { file, parts } = one;
    if (parts.length > 0 && !parts.some(({ isKept }) => isKept)) {
      const rows = parts.reduce((sum, part) => sum + part.rows, 0);
      // One gap stands for a run of skipped files.
      if (skippedBefore > 0) gaps[gaps.length - 1].rows += rows;
      else if (rows > 0) gaps.push({ address: file.address, after: 0, rows });
      skippedBefore += rows;
      continue;
    }
    const spans = spansOf(one, gaps);
    files.push({ ...file, ...(spans && { spans }), ...(skippedBefore > 0 && { skippedBefore }) });
    skippedBefore = 0;
  }
  return { files, gaps };
}

/** Nothing if the skipped rows could not be counted, or skipping them might change how the others are read. */
export async function prune(store: Store, candidates: Candidate[], matcher: Matcher, context: SniffContext) {
  const unsettled = candidates.filter(({ mayMatch, rows }) => mayMatch !== false || rows === undefined);
  const pruner = new Pruner(store, context, matcher, unsettled.length <= MAX_FOOTERS);
  // The first file alone shows whether the others are worth a request, and how long their footers are.
  const first = await pruner.prune(candidates[0]);
  if (!first) return undefined;
  const pruned = [first];
  for await (const one of prefetch(candidates.slice(1), REQUESTS_AHEAD, (candidate) => pruner.prune(candidate))) {
    if (!one) return undefined;
    pruned.push(one);
  }
  return keepRepresentatives(pruned.flatMap(({ parts }) => parts)) ? selected(pruned) : undefined;
}
