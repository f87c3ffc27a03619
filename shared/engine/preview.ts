import { tablePaths } from "../config/paths.ts";
import type { ResolvedConfig } from "../config/schema.ts";
import { ingestHints } from "../features/hints.ts";
import type { Expectation, Preview } from "../jobs/job.ts";
import { readData } from "../jobs/read.ts";
import { registry } from "../jobs/registry.ts";
import { expectedJoin } from "../join/expected.ts";
import type { Store } from "../store/store.ts";
import { sampleTable, surveyInput } from "../table/index.ts";
import { dryRun } from "./dry-run.ts";
import { awsHost, type Input } from "./forecast.ts";
import { chunkBytesFor } from "./planner.ts";
import { BYTES_PER_CELL } from "./rates.ts";
import { sum } from "./run.ts";

const SAMPLE = { rows: 200_000, cells: 8e6 };

/** What a listing and a sample tell of a run's input. */
export interface SurveyedInput extends Input {
  sample: Preview["sample"];
  /** Of the second table, if there is a join. */
  joinedBytes?: number;
}

/** `folder` takes the sample's blocks, and the caller removes it. */
export async function survey(store: Store, config: ResolvedConfig, folder: string): Promise<SurveyedInput> {
  const { where: _where, sample: _sample, join, ...rest } = config.data;
  const reading = { ...rest, path: tablePaths(config) };
  const hints = { ...ingestHints(config), sharesTypes: join !== undefined };
  const chunkBytes = (bytes: number) => chunkBytesFor(awsHost(config, 1), bytes);
  const main = await surveyInput(store, reading, chunkBytes, hints);
  const maxRows = Math.min(SAMPLE.rows, Math.ceil(SAMPLE.cells / main.columns.length));
  const sample = await sampleTable(store, `${folder}/sample`, reading, hints, maxRows);
  const rows = sample.isWhole ? sample.table.rows : Math.max(main.rows, sample.table.rows);
  const bytesPerRow = sum(sample.table.blocks.map(({ bytes }) => bytes)) / sample.table.rows;
  if (!join) return { ...main, rows, bytesPerRow, sample };

  const other = await surveyInput(store, join, chunkBytes);
  const bytesByBucket = new Map(main.bytesByBucket);
  for (const [bucket, bytes] of other.bytesByBucket)
    bytesByBucket.set(bucket, (bytesByBucket.get(bucket) ?? 0) + bytes);
  // The first rows of two tables need not match, so only small tables are joined for a sample.
  const isSmall = sample.isWhole && other.rows * other.columns.length <= SAMPLE.cells;
  const data = { ...config.data, path: reading.path };
  const table = isSmall
    ? await readData(dryRun(store, `${folder}/join`, 0).rounds, data, ingestHints(config))
    : undefined;
  const names = new Set(main.columns.map(({ name }) => name));
  return {
    ...main,
    rows,
    bytesByBucket,
    bytes: main.bytes + other.bytes,
    columns: table?.columns ?? [...main.columns, ...other.columns.filter(({ name }) => !names.has(name))],
    bytesPerRow: bytesPerRow + BYTES_PER_CELL * other.columns.length,
    joinedChunks: other.chunks,
    joinedBytes: other.rows * other.columns.length * BYTES_PER_CELL,
    sample: table && { table, isWhole: true },
  };
}

/** The passes that the job expects to make once its files are read. */
export async function expectPasses(
  store: Store,
  config: ResolvedConfig,
  input: SurveyedInput,
  { folder, taskMemoryBytes }: { folder: string; taskMemoryBytes: number },
): Promise<Expectation> {
  let runs = 0;
  const preview = {
    ...input,
    taskMemoryBytes,
    dryRun: () => dryRun(store, `${folder}/${runs++}`, taskMemoryBytes, config.limits.maxRounds),
  };
  const expected = await registry.job(config).expect(preview, config);
  const joining = input.joinedBytes === undefined ? [] : expectedJoin(input.joinedBytes, input.columns.length);
  return { ...expected, passes: [...joining, ...expected.passes] };
}
