import { InputError } from "../../../base/errors.ts";
import { count, quote } from "../../../base/words.ts";
import { triangle } from "../../../kernels/floats.ts";
import type { Method } from "../wide/methods.ts";
import { packWaves } from "../wide/schedule.ts";
import { isPenalised, type Problem } from "../wide/solver.ts";
import { rowSeconds, type Site } from "../wide/sum-pass.ts";
import type { Trial } from "../wide/trials.ts";
import { newton } from "./newton.ts";

/** The Hessians of a wave: 48 MB. */
const MAX_CELLS = 6 * 2 ** 20;
const MAX_UNKNOWNS = 2500;
const MAX_STEPS = 100;
/** Typical rounds, and what one takes however little it computes. */
const ROUNDS = { newton: 8, lbfgs: 80, seconds: 0.02 };
const EXPLORED_LENGTHS = 3;
/** Trying three lengths saves a round or two, which is worth this many seconds of a core in each. */
const MAX_EXPLORING_SECONDS = 1;
/** A lone fit of two classes with up to this many weights always takes Newton's few rounds. */
const ALWAYS_NARROW = 500;

function cellsOf({ layouts }: Site, { space }: Problem): number {
  return triangle(layouts[space.layout].columns) * triangle(space.outputs);
}

/** Whether Newton's few, heavy rounds take less time than the many light ones of L-BFGS. */
function isQuicker(site: Site, problems: Problem[], waves: number): boolean {
  const { partRows, design } = site.experiment;
  const rows = partRows.reduce((sum, own) => sum + own);
  const reading = ROUNDS.seconds + rows * (1e-7 + 4e-9 * design.dense.length);
  let [heavy, light] = [waves * reading, reading];
  for (const problem of problems) {
    const { space } = problem;
    const factoring = (space.size * space.outputs) ** 3 * (problem.l1 > 0 ? 1e-10 : 3e-11);
    heavy += rows * rowSeconds(site, space, "full") + 4e-8 * cellsOf(site, problem) + factoring;
    light += rows * rowSeconds(site, space, "none");
  }
  return ROUNDS.newton * heavy <= ROUNDS.lbfgs * light;
}

function obstacle(site: Site, problems: Problem[]): string | undefined {
  const [text] = site.experiment.design.bags;
  if (text) return `cannot take the words of the text column ${quote(text.column)}`;
  const most = Math.max(...problems.map(({ space }) => site.layouts[space.layout].columns * space.outputs));
  return most > MAX_UNKNOWNS
    ? `can fit up to ${count(MAX_UNKNOWNS, "weight")}, and this model has ${count(most, "weight")}`
    : undefined;
}

/** Only Newton gives standard errors. */
function isPreferred([{ final }, ...others]: Trial[]): boolean {
  const { size, outputs } = final.space;
  return others.length === 0 && (!isPenalised(final) || (outputs === 1 && size <= ALWAYS_NARROW));
}

/** Without a penalty some weights may run away, which whole steps would follow for a dozen rounds. */
function explores(site: Site, wave: Problem[]): boolean {
  const [first] = wave;
  const seconds = first.space.rows * rowSeconds(site, first.space, "full");
  const hasRoom = wave.length <= 2 && EXPLORED_LENGTHS * wave.length * cellsOf(site, first) <= MAX_CELLS;
  return hasRoom && (!isPenalised(first) || seconds <= MAX_EXPLORING_SECONDS);
}

/** Newton's method, where the config asks for it, or leaves the choice open and it is affordable. */
export function newtonMethod(site: Site, trials: Trial[]): Method | undefined {
  const { solver = "auto" } = site.experiment.config.model;
  if (solver !== "auto" && solver !== "newton") return undefined;
  const problems = trials.flatMap(({ folds, final }) => [...folds, final]);
  const reason = obstacle(site, problems);
  if (reason && solver === "newton")
    throw new InputError(`model.solver: newton ${reason}. Use lbfgs, or fewer features.`);
  const share = (problem: Problem) => cellsOf(site, problem) / MAX_CELLS;
  const isWanted = solver === "newton" || isPreferred(trials);
  if (reason || !(isWanted || isQuicker(site, problems, packWaves(problems, share).length))) return undefined;
  return { name: "Newton's method", share, solver: (wave) => newton(explores(site, wave)), iterations: MAX_STEPS };
}
