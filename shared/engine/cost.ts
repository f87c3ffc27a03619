import { CALL_SECONDS, FUNCTIONS, INLINE_TASKS, MAX_REDUCER_BYTES, memorySizes, PRICES, RATES } from "./rates.ts";

/** Amounts of what AWS bills. */
export type Spent = Partial<Record<keyof typeof PRICES, number>>;

/** How a round's tasks are fanned out: by an inline Map, or by a Distributed Map with children of either type. */
export type Lane = "inline" | "express" | "standard";

export interface RoundShape {
  tasks: number;
  bytes: number;
  /** The expected seconds of all tasks together, and of the longest. */
  seconds: number;
  longestSeconds: number;
  partialBytes?: number;
  /** Tasks that can run at once. */
  workers: number;
  /** Set if the tasks run on the trainer function, each in a call of its own. */
  heavy?: object;
  /** For a round that reads the user's files: their transfer, and the storage of their blocks. */
  inputSpent?: Spent;
}

const amounts = (spent: Spent) => Object.entries(spent) as [keyof Spent, number][];

export function addSpent(...parts: (Spent | undefined)[]): Spent {
  const total: Spent = {};
  for (const [kind, amount] of parts.flatMap((part) => amounts(part ?? {}))) total[kind] = (total[kind] ?? 0) + amount;
  return total;
}

export function dollarsFor(spent: Spent): number {
  return amounts(spent).reduce((total, [kind, amount]) => total + amount * PRICES[kind], 0);
}

export function formatDollars(dollars: number): string {
  return `$${dollars >= 0.1 || dollars === 0 ? dollars.toFixed(2) : Number(dollars.toPrecision(2))}`;
}

/** Reading overlaps with computing, so the slower of the two decides. */
export function secondsInFunction({ bytes, seconds }: { bytes: number; seconds: number }): number {
  // Each unit is at least one request, of which a mapper has a few under way.
  return Math.max(bytes / RATES.networkBytesPerSecond, seconds * RATES.slowdown) + RATES.requestSeconds / 4;
}

export function laneFor({
  tasks,
  longestSeconds,
  heavy,
}: Pick<RoundShape, "tasks" | "longestSeconds" | "heavy">): Lane {
  if (tasks <= INLINE_TASKS) return "inline";
  return !heavy && longestSeconds <= FUNCTIONS.quickMapper.seconds / 2 ? "express" : "standard";
}

/** Leaves room for the reducer, and in a large account for its other functions. */
export function workersWithin(accountLimit: number, wanted: number | undefined): number {
  const room = Math.max(1, accountLimit - 2);
  return Math.min(room, wanted ?? Math.max(8, Math.floor(accountLimit / 2)), 10_000);
}

/** Beside its units, a task reads its assignment and writes its partial. */
function overheadSeconds({ partialBytes = 0 }: RoundShape): number {
  return 3 * RATES.requestSeconds + partialBytes / RATES.networkBytesPerSecond;
}

/** Short tasks that would have to queue anyway share a call of the mapper, which saves a transition for each. */
export function tasksPerCall(round: RoundShape): number {
  if (round.heavy) return 1;
  const fitting = Math.floor(CALL_SECONDS.max / (round.longestSeconds + overheadSeconds(round)));
  const queued = Math.ceil(round.tasks / round.workers);
  // Equal shares, so that the last turn of calls is as full as the others.
  return Math.ceil(queued / Math.ceil(queued / Math.max(1, fitting)));
}

const callsOf = (round: RoundShape) => Math.ceil(round.tasks / tasksPerCall(round));

/** What Step Functions bills for a round. */
export function orchestration(round: RoundShape): Spent {
  const [lane, calls] = [laneFor(round), callsOf(round)];
  const spent = { transitions: 3 + calls * (lane === "standard" ? 2 : 1) };
  return lane === "express" ? { ...spent, expressChildren: calls, expressSeconds: round.seconds } : spent;
}

/** A round's modelled duration and bill, its reducer included. */
export function estimateRound(round: RoundShape, megabytes = memorySizes()): { seconds: number; spent: Spent } {
  const { tasks, bytes, workers, partialBytes = 0 } = round;
  const lane = laneFor(round);
  const perTask = overheadSeconds(round);
  const mapping = round.seconds + tasks * perTask;
  const fanOut = Math.max(
    round.longestSeconds + perTask,
    (Math.ceil(tasks / workers) * mapping) / tasks,
    callsOf(round) / RATES.startsPerSecond[lane],
  );
  const perPartial = RATES.requestSeconds / 16 + partialBytes / RATES.networkBytesPerSecond;
  const reducing = RATES.reducerSeconds + tasks * perPartial;
  // A tree of merges reads as much, but side by side.
  const asTree = RATES.overheadSeconds[lane] + 2 * (RATES.reducerSeconds + Math.sqrt(tasks) * perPartial);
  return {
    seconds: RATES.overheadSeconds[lane] + fanOut + (tasks * partialBytes > MAX_REDUCER_BYTES ? asTree : reducing),
    spent: addSpent(orchestration(round), round.inputSpent, {
      gbSeconds: (mapping * megabytes[round.heavy ? "trainer" : "mapper"] + reducing * megabytes.reducer) / 1024,
      invocations: callsOf(round) + 1,
      reads: 3 * tasks + Math.ceil(bytes / RATES.requestBytes) + 3,
      writes: tasks + 3,
    }),
  };
}
