import { InputError } from "../base/errors.ts";
import { count } from "../base/words.ts";
import type { RunUsage, StageUsage } from "../results/usage.ts";
import { addSpent, dollarsFor, estimateRound, formatDollars, orchestration, type Spent } from "./cost.ts";
import { dataCosts } from "./cost-of-data.ts";
import { type RoundPlan, type RunSpec, sum } from "./run.ts";

export const DEFAULT_LIMITS = { maxCost: 5, maxRounds: 10_000 };

/** The run's state is intact, and can be resumed with a higher limit. */
export class LimitError extends InputError {}

/** What the finished rounds took. It has one line for each label, however many rounds there are. */
export interface Ledger {
  stages: StageUsage[];
  passes: number;
  rereadChunks: number;
  shuffles: number;
  spent: Spent;
  /** Warnings about cost, which are added to the result's. */
  warnings?: string[];
}

export const emptyLedger = (): Ledger => ({ stages: [], passes: 0, rereadChunks: 0, shuffles: 0, spent: {} });

export function enterRound(ledger: Ledger, { host }: RunSpec, plan: RoundPlan): void {
  let stage = ledger.stages.find(({ label }) => label === plan.label);
  if (!stage) {
    stage = { label: plan.label, rounds: 0, tasks: 0, bytes: 0, seconds: 0 };
    ledger.stages.push(stage);
  }
  stage.rounds++;
  stage.tasks += plan.tasks;
  stage.bytes += plan.bytes;
  stage.seconds += (Date.now() - plan.startedAt) / 1000;
  if (plan.reads === "data") ledger.passes++;
  if (plan.reads === "reread") ledger.rereadChunks += plan.units;
  if (plan.reads === "shuffle") ledger.shuffles++;
  if (host === "aws") ledger.spent = addSpent(ledger.spent, orchestration(plan));
}

export function addWarnings(ledger: Ledger, warnings: string[] = []): void {
  if (warnings.length > 0) ledger.warnings = [...new Set([...(ledger.warnings ?? []), ...warnings])];
}

export function withWarnings(result: { warnings?: string[] }, { warnings }: Ledger): object {
  return warnings ? { ...result, warnings: [...(result.warnings ?? []), ...warnings] } : result;
}

export function usageOf(
  { id, host, startedAt }: RunSpec,
  { stages, spent, warnings: _warnings, ...counts }: Ledger,
): RunUsage {
  const total = (key: "rounds" | "tasks" | "bytes") => sum(stages.map((stage) => stage[key]));
  const { gbSeconds = 0, expressSeconds: _seconds, gbMonths: _stored, transferGb: _moved, ...requests } = spent;
  return {
    id,
    host,
    seconds: (Date.now() - startedAt) / 1000,
    rounds: total("rounds"),
    tasks: total("tasks"),
    bytes: total("bytes"),
    ...counts,
    stages,
    ...(host === "aws" && { requests, gbSeconds, cost: dollarsFor(spent), ...dataCosts(spent) }),
  };
}

function inputShare({ inputSpent = {} }: RoundPlan): string {
  const { storageCost, transferCost } = dataCosts(inputSpent);
  const parts = [
    ...(storageCost > 0 ? [`${formatDollars(storageCost)} to store column blocks`] : []),
    ...(transferCost > 0 ? [`${formatDollars(transferCost)} for transfer between regions`] : []),
  ];
  return parts.length > 0 ? ` (with ${parts.join(" and ")})` : "";
}

/** Stops a run before a round that would take it past a limit. */
export function checkLimits({ config, host, memorySizes }: RunSpec, plan: RoundPlan): void {
  const { maxCost = DEFAULT_LIMITS.maxCost, maxRounds = DEFAULT_LIMITS.maxRounds } = config.limits;
  const remedy = (option: string) => `To go on, resume the run with a higher ${option}.`;
  if (plan.round > maxRounds) {
    throw new LimitError(
      `Stopped at "${plan.label}" after ${count(maxRounds, "round")}, which is limits.maxRounds. ${remedy("--max-rounds")}`,
    );
  }
  const next = host === "aws" ? dollarsFor(estimateRound(plan, memorySizes).spent) : 0;
  if (plan.cost + next > maxCost) {
    throw new LimitError(
      `Stopped at "${plan.label}": the run has cost ${formatDollars(plan.cost)}, and about ${formatDollars(next)} for ` +
        `the next round${inputShare(plan)} would pass limits.maxCost of ${formatDollars(maxCost)}. ${remedy("--max-cost")}`,
    );
  }
}
