import { encodeAssignment, type Orders } from "./assignment.ts";
import { affords } from "./budget.ts";
import type { Checkpoint, RunState } from "./checkpoint.ts";
import { addSpent, dollarsFor, secondsInFunction } from "./cost.ts";
import { Journal } from "./journal.ts";
import { addWarnings, checkLimits, emptyLedger, enterRound, type Ledger, usageOf, withWarnings } from "./ledger.ts";
import { mergeGroups, mergePartials, partialBytesOf } from "./partials.ts";
import { chunkBytesFor, planTasks } from "./planner.ts";
import { type Replay, replay } from "./replay.ts";
import {
  addresses,
  DEFAULT_CACHE_DAYS,
  DEFAULT_TASK_MEMORY_BYTES,
  type RoundPlan,
  type RunSpec,
  type Runtime,
  upTo,
} from "./run.ts";

/** One try at working out a round. Until it is committed, it writes only to addresses that hold its `author`. */
export interface Attempt {
  runtime: Runtime;
  workFolder: string;
  spec: RunSpec;
  round: number;
  author: string;
  before: RunState | undefined;
  /** Gives an address for a value of this attempt's own. */
  newAddress(): string;
}

export interface Step {
  checkpoint: Checkpoint;
  /** What nothing needs once the checkpoint is committed. */
  obsolete: string[];
}

type Work = Omit<RoundPlan, "round" | "task" | "author" | "startedAt" | "cost">;

function withOwnBill({ runtime }: Attempt, ledger: Ledger): Ledger {
  return { ...ledger, spent: addSpent(ledger.spent, runtime.meter?.()) };
}

async function assign(attempt: Attempt, ledger: Ledger, work: Work, orders: Orders, groups: unknown[][]) {
  const { runtime, workFolder, spec, round, author } = attempt;
  const cost = dollarsFor(withOwnBill(attempt, ledger).spent);
  const plan: RoundPlan = { ...work, round, task: orders.task, author, startedAt: Date.now(), cost };
  checkLimits(spec, plan);
  await runtime.store.write(addresses(workFolder).assignment(round, author), encodeAssignment(orders, groups));
  const billed = withOwnBill(attempt, ledger);
  // The checkpoint's own write is still to come.
  if (runtime.meter) billed.spent = addSpent(billed.spent, { writes: 1 });
  return { plan, ledger: billed };
}

/** A round in which mappers merge the last round's partials, if one reducer would take too long to read them. */
async function mergeLevel(attempt: Attempt, before: RunState): Promise<RunState | undefined> {
  const { plan, journal, ledger } = before;
  const partialBytes = await partialBytesOf(attempt.runtime.store, attempt.workFolder, plan);
  const groups = mergeGroups(plan.tasks, partialBytes);
  if (!groups) return undefined;
  const longestSeconds = secondsInFunction({ bytes: groups[0].length * partialBytes, seconds: 0 });
  const work: Work = {
    ...plan,
    label: "merging",
    reads: "other",
    heavy: undefined,
    inputSpent: undefined,
    tasks: groups.length,
    units: plan.tasks,
    bytes: plan.tasks * partialBytes,
    seconds: longestSeconds * groups.length,
    longestSeconds,
  };
  const assigned = await assign(attempt, ledger, work, { task: plan.task, merge: { partialBytes } }, groups);
  return { ...assigned, journal, merging: { round: plan.round, tasks: plan.tasks } };
}

function settingsOf({ runtime, workFolder, spec }: Attempt): Replay["settings"] {
  const { cacheFolder, cacheDays = DEFAULT_CACHE_DAYS, taskMemoryBytes = DEFAULT_TASK_MEMORY_BYTES } = spec;
  const chunkBytes = (inputBytes: number) => chunkBytesFor(spec, inputBytes);
  return { store: runtime.store, workFolder, cacheFolder, cacheDays, taskMemoryBytes, chunkBytes };
}

async function continueJob(attempt: Attempt, ledger: Ledger, journal: Journal): Promise<Checkpoint> {
  const { runtime, workFolder, spec, before, newAddress } = attempt;
  const { config, runFolder } = spec;
  async function lastTotal(plan: RoundPlan): Promise<unknown> {
    const { total, spent } = await mergePartials(runtime, workFolder, plan, upTo(plan.tasks));
    ledger.spent = addSpent(ledger.spent, spent);
    return total;
  }
  const usage = () => usageOf(spec, withOwnBill(attempt, ledger));
  const outcome = await replay(
    {
      journal,
      newAddress,
      settings: settingsOf(attempt),
      affords: (passes, blocks) => affords(spec, ledger, passes, blocks),
      lastTotal: before && (() => lastTotal(before.plan)),
    },
    (rounds) => runtime.registry.job(config).run({ rounds, config, runFolder, usage }),
  );
  if ("output" in outcome) {
    const result = withWarnings(outcome.output.result, ledger);
    return { runFolder, files: outcome.output.files, result: `${JSON.stringify(result, null, 2)}\n` };
  }
  const { task, params, label, reads, units, rereadUnits, loss, heavy, input } = outcome.pass;
  const { groups, shape } = planTasks(spec, outcome.pass);
  const priced = input && (await runtime.priceInput?.(input));
  addWarnings(ledger, priced?.warnings);
  const work = { ...shape, label, reads, units: rereadUnits ?? units.length, loss, heavy, inputSpent: priced?.spent };
  const entries = await journal.persist(newAddress);
  return { ...(await assign(attempt, ledger, work, { task: task.name, params }, groups)), journal: entries };
}

/** Works out what follows the round in `before`. */
export async function step(attempt: Attempt): Promise<Step> {
  const { runtime, workFolder, spec, before } = attempt;
  const at = addresses(workFolder);
  const partialsOf = (of?: { round: number; tasks: number }) =>
    of ? upTo(of.tasks).map((task) => at.partial(of.round, task)) : [];
  const ledger = before?.ledger ?? emptyLedger();
  if (before) enterRound(ledger, spec, before.plan);
  const done = before ? [at.assignment(before.plan.round, before.plan.author), ...partialsOf(before.merging)] : [];

  const level = before && spec.host === "aws" && (await mergeLevel(attempt, before));
  if (level) return { checkpoint: level, obsolete: done };
  const journal = new Journal(runtime.store, before?.journal ?? []);
  const checkpoint = await continueJob(attempt, ledger, journal);
  return { checkpoint, obsolete: [...done, ...partialsOf(before?.plan), ...journal.obsolete] };
}
