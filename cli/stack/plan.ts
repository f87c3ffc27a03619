import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../../shared/base/errors.ts";
import { count, grouped } from "../../shared/base/words.ts";
import type { ResolvedConfig } from "../../shared/config/schema.ts";
import { formatDollars, workersWithin } from "../../shared/engine/cost.ts";
import { forecast, resized } from "../../shared/engine/forecast.ts";
import { DEFAULT_LIMITS } from "../../shared/engine/ledger.ts";
import { expectPasses, survey } from "../../shared/engine/preview.ts";
import { DEFAULT_ACCOUNT_CONCURRENCY, memorySizes, RETENTION_DAYS } from "../../shared/engine/rates.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { bucketAccess } from "../../shared/store/access.ts";
import { openStore } from "../../shared/store/index.ts";
import { isS3, routed, type Store } from "../../shared/store/store.ts";
import { readConfigFile } from "../config.ts";
import { figure, table, wrapped } from "../summary/format.ts";
import type { PlanOptions } from "./options.ts";
import { checkRegions } from "./regions.ts";

const MAX_MODELLED_TASKS = 1e6;

export function duration(seconds: number): string {
  if (seconds < 120) return `${Math.ceil(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** A relative path that is not on this machine means the deployed bucket, as it does for `submit`. */
async function locateInput(file: string, options: PlanOptions, folder: string) {
  const { document, base } = await readConfigFile(file);
  const { profile, region } = options;
  const surveyed = async (config: ResolvedConfig, store: Store) => ({
    config,
    store,
    input: await survey(store, config, folder),
  });
  const config = resolveConfig(document, base);
  try {
    return await surveyed(config, openStore({ profile, region, access: bucketAccess(config) }));
  } catch (error) {
    if (!(error instanceof InputError && error.message.startsWith(`No file matches ${base}`))) throw error;
    const stack = await (await import("./connect.ts")).connect(options).catch(() => Promise.reject(error));
    const inBucket = resolveConfig(document, `s3://${stack.bucket}`);
    const bucket = stack.store.withAccess(bucketAccess(inBucket, [stack.bucket]));
    const disk = openStore();
    return surveyed(
      inBucket,
      routed((address) => (isS3(address) ? bucket : disk)),
    );
  }
}

function limitWarnings({ limits }: ResolvedConfig, { cost, rounds }: { cost: number; rounds: number }): string[] {
  const { maxCost = DEFAULT_LIMITS.maxCost, maxRounds = DEFAULT_LIMITS.maxRounds } = limits;
  return [
    ...(cost > maxCost ? [`limits.maxCost (${formatDollars(maxCost)}) would stop this run. Raise it.`] : []),
    ...(rounds > maxRounds ? [`limits.maxRounds (${maxRounds}) would stop this run. Raise it.`] : []),
  ];
}

/** `folder` is scratch space for the sample. */
async function modelRun(file: string, options: PlanOptions, folder: string): Promise<void> {
  const {
    size,
    archives,
    cacheDays = RETENTION_DAYS.cache,
    accountConcurrency = DEFAULT_ACCOUNT_CONCURRENCY,
  } = options;
  const { config, store, input: found } = await locateInput(file, options, folder);
  if (
    (size ?? 0) / (config.limits.chunkBytes ?? Infinity) > MAX_MODELLED_TASKS ||
    (archives ?? 0) > MAX_MODELLED_TASKS
  ) {
    throw new InputError("That is over a million tasks in a round. Raise limits.chunkBytes, or model fewer files.");
  }
  const input = size || archives ? resized(found, config, size ?? found.bytes, archives) : found;
  const concurrency = workersWithin(accountConcurrency, config.limits.concurrency);
  const regions = await checkRegions(config, [...(input.bytesByBucket?.keys() ?? [])], options);
  const sizes = memorySizes(options.memorySize, options.trainerMemorySize);
  const expected = await expectPasses(store, config, input, { folder, taskMemoryBytes: sizes.trainer * 2 ** 20 });
  const planned = forecast(config, input, expected, concurrency, {
    cacheDays,
    memorySizes: sizes,
    remote: regions.remote,
  });
  const warnings = [...regions.warnings, ...limitWarnings(config, planned)];
  for (const warning of warnings) console.error(`warning: ${warning}`);
  const { files, bytes, rows } = input;
  if (options.json) {
    return console.log(
      JSON.stringify({ modelled: true, files, bytes, rows, concurrency, ...planned, warnings }, null, 2),
    );
  }
  const lines = [...planned.stages, { ...planned, label: "in all", rounds: planned.rounds, tasks: 0 }].map((stage) => [
    stage.label,
    grouped(stage.rounds),
    grouped(stage.rounds * stage.tasks || planned.tasks),
    duration(stage.seconds),
    formatDollars(stage.cost),
  ]);
  const dataCosts = [
    [`storing blocks for ${count(cacheDays, "day")}`, planned.storageCost],
    ["transfer between regions", planned.transferCost],
  ] as const;
  for (const [label, cost] of dataCosts) if (cost > 0) lines.splice(-1, 0, [label, "", "", "", formatDollars(cost)]);
  const assumed = [
    `up to ${count(concurrency, "task")} run at once`,
    "no column blocks are cached",
    ...planned.assumptions,
  ];
  const paragraphs = [
    [
      `Modelled for ${figure(bytes / 1e9)} GB, about ${count(rows, "row")} of ${count(input.columns.length, "column")}:`,
    ],
    table([["stage", "rounds", "tasks", "time", "cost"], ...lines], "lrrrr"),
    wrapped(`At list prices in us-east-1, assuming that ${assumed.join("; ")}.`),
    ...planned.notes.map((note) => wrapped(note)),
  ];
  console.log(paragraphs.map((paragraph) => paragraph.join("\n")).join("\n\n"));
}

export async function plan(file: string, options: PlanOptions): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), "bucketfit-plan-"));
  try {
    await modelRun(file, options, folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
