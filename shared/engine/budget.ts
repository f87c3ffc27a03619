import { blockSize } from "../features/rows/scan.ts";
import type { ExpectedPass } from "../pass/expected.ts";
import { dollarsFor, estimateRound } from "./cost.ts";
import { DEFAULT_LIMITS, type Ledger } from "./ledger.ts";
import { planTasks } from "./planner.ts";
import { type RunSpec, sum } from "./run.ts";

type Blocks = readonly { bytes: number; rows: number }[];

/** Work that is optional must fit with room to spare, since its cost is only modelled. */
export const COST_MARGIN = 2;

function dollarsOf(spec: RunSpec, pass: ExpectedPass, blocks: Blocks): number {
  const { secondsPerRow = 0, share = 1, units = blocks.map(blockSize(secondsPerRow)) } = pass;
  const { shape } = planTasks(spec, { ...pass, units, size: (unit) => unit as (typeof units)[number] });
  return pass.rounds * share * dollarsFor(estimateRound({ ...shape, heavy: pass.heavy }, spec.memorySizes).spent);
}

/** Whether these passes can follow those in the ledger within the run's limits. */
export function affords(spec: RunSpec, ledger: Ledger, passes: ExpectedPass[], blocks: Blocks): boolean {
  const { maxCost = DEFAULT_LIMITS.maxCost, maxRounds = DEFAULT_LIMITS.maxRounds } = spec.config.limits;
  if (sum([...ledger.stages, ...passes].map(({ rounds }) => rounds)) > maxRounds) return false;
  if (spec.host !== "aws") return true;
  return dollarsFor(ledger.spent) + COST_MARGIN * sum(passes.map((pass) => dollarsOf(spec, pass, blocks))) <= maxCost;
}
