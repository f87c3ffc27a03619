import { mix, seedFor, uniformAt } from "../../base/random.ts";
import type { Sums } from "../../kernels/trees/histograms.ts";
import { LEAF_SUM_PARTS } from "../../kernels/trees/layout.ts";
import type { BinnedRows, Draw, Role } from "../../kernels/trees/rows.ts";
import { createLoss, type Loss, type LossSpec } from "../../losses/index.ts";
import { growTree } from "./grower.ts";
import { ITEM_ROWS, RESULTS, type Team, type TreeToAdd } from "./jobs.ts";
import { refitLeaves, valuesOnAllRows } from "./refit.ts";
import { importanceRule, spreadRows } from "./sampling.ts";
import type { Settings } from "./settings.ts";
import { Splitter } from "./splitting.ts";
import type { Tree } from "./tree.ts";

/**
 * The longest Newton step, in log units, before the learning rate. A leaf of rows whose class is thought nearly
 * impossible has almost no curvature, and would otherwise get a value without bound.
 */
const MAX_LOG_STEP = 10;
/** On no more rows than this, sampling only serves to add noise. */
const MAX_UNIFORM_ROWS = 4096;
/** The rows whose terms decide how a sample is drawn. */
const PROBED = { share: 1 / 16, min: 1024, max: 4096 };

/** A trainer works in units that keep every term within a 32-bit float, whatever the data's own units. */
export interface Units {
  /** The rows' weights are divided by this. */
  weight: number;
  /** The gradients are divided by this. */
  gradient: number;
}

/** Weighted means, after 0, 1, 2, ... rounds of boosting. Without validation rows, only `training` has any. */
export interface Curves {
  training: number[];
  validation: number[];
  /** The validation loss with the class weights, which is what early stopping follows. */
  objective: number[];
  accuracy: number[];
}

/** Softmax has one score too many, so the classes' steps add up. Friedman's factor makes up for that. */
export const curvatureFactor = (loss: LossSpec) => (loss.name === "softmax" ? loss.classes / (loss.classes - 1) : 1);

/** Holds rows with their scores, and adds trees. A round of boosting adds one tree for each output. */
export class Booster {
  readonly held: Record<Role, number> = { training: 0, validation: 0 };
  private readonly weights = { training: 0, validation: 0, objective: 0 };
  private readonly loss: Loss;
  /** The latest tree is not in the scores yet, so that the job that next reads them can add it on the way. */
  private pending?: TreeToAdd;
  private probed: Uint32Array = new Uint32Array(0);

  constructor(
    private readonly team: Team,
    private readonly settings: Settings,
    private readonly units: Units,
    private readonly seed: number,
  ) {
    this.loss = createLoss(team.loss);
  }

  add(role: Role, rows: BinnedRows): void {
    const { targets, weights } = rows;
    const { classWeights } = this.team;
    this.team.rows.put(role, this.held[role], rows);
    this.held[role] += targets.length;
    let [total, objective] = [this.weights[role], this.weights.objective];
    for (let row = 0; row < targets.length; row++) {
      const weight = weights ? weights[row] : 1;
      total += weight;
      if (role === "validation") objective += weight * (classWeights ? classWeights[targets[row]] : 1);
    }
    this.weights[role] = total;
    this.weights.objective = objective;
  }

  /** Call it once all rows are added. */
  seal(): void {
    const { training, validation } = this.held;
    this.probed = spreadRows(training, Math.max(PROBED.min, Math.min(PROBED.max, Math.floor(PROBED.share * training))));
    this.team.queue.run("transpose", this.items("training"), training);
    this.team.queue.run("findRanges", this.items("training", "validation"), training, validation);
  }

  /** The best constant scores. A class that has no rows gets the share of half a row. */
  bestConstants(): number[] {
    const rows = this.held.training;
    if (rows === 0) return new Array<number>(this.loss.outputs).fill(0);
    const { targets, weights, scores } = this.team.rows.training;
    const hasOffsets = this.loss.outputs === 1 && scores.subarray(0, rows).some((score) => score !== 0);
    const best = this.loss.bestConstant({
      targets: targets.subarray(0, rows),
      weights: weights?.subarray(0, rows),
      offsets: hasOffsets ? scores.subarray(0, rows) : undefined,
    });
    if (this.loss.metric.name !== "logLoss" || hasOffsets) return best;
    const reach = -this.loss.link.apply(0.5 / (rows + 1));
    const lowest = (best.length > 1 ? Math.max(...best) : 0) - reach;
    return best.map((score) => Math.max(lowest, Math.min(score, best.length > 1 ? score : reach)));
  }

  addConstants(constants: number[]): void {
    const { training, validation } = this.held;
    for (const [output, value] of constants.entries()) {
      this.team.queue.run("addConstant", this.items("training", "validation"), training, validation, output, value);
    }
  }

  addTree(tree: Tree, output: number): void {
    this.addPending();
    this.team.leaves.setSplits(tree);
    this.setPending(tree, output, false);
  }

  private setPending(tree: Tree, output: number, isFound: boolean): void {
    this.team.leaves.setValues(tree.values);
    this.pending = [this.held.training, this.held.validation, tree.feature.length, output, Number(isFound)];
  }

  private addPending(): void {
    if (this.pending) this.team.queue.run("addTree", this.items("training", "validation"), ...this.pending);
    this.pending = undefined;
  }

  /** By leaf, the sums over all training rows. */
  private sumLeaves(tree: Tree, output: number): Sums[] {
    const items = this.items("training");
    const parts = Math.min(items, LEAF_SUM_PARTS);
    this.team.queue.run("sumLeaves", parts, parts, items, this.held.training, tree.feature.length, output);
    return this.team.leaves.totals(parts);
  }

  /** Works out the terms that the next round grows its trees on, and appends the present losses to `curves`. */
  evaluate(curves?: Curves): void {
    const { queue, loss } = this.team;
    const { training, validation } = this.held;
    const factors = [1 / this.units.gradient, curvatureFactor(loss)] as const;
    if (this.pending) queue.run("endRound", this.items("training", "validation"), ...factors, ...this.pending);
    else queue.run("gradients", this.items("training"), training, ...factors);
    this.pending = undefined;
    curves?.training.push(this.sumResults("training", 0) / this.weights.training);
    if (!curves || validation === 0) return;
    queue.run("validate", this.items("validation"), validation);
    curves.validation.push(this.sumResults("validation", 0) / this.weights.validation);
    curves.objective.push(this.sumResults("validation", 1) / this.weights.objective);
    curves.accuracy.push(this.sumResults("validation", 2) / this.weights.validation);
  }

  /** Grows tree number `index`, and adds it to the scores. Its draws depend on that number and the seed alone. */
  grow(index: number): Tree {
    const { team, settings, loss, units } = this;
    const output = index % loss.outputs;
    this.addPending();
    const draw = this.drawRows(index);
    const splitter = new Splitter(
      team,
      output,
      this.drawFeatures(index),
      this.held.training,
      draw,
      settings.randomSplits,
    );
    const { tree, leaves } = growTree(team, splitter, settings.maxDepth ?? Infinity);
    if (loss.refitsLeaves) tree.values = refitLeaves(team, tree, leaves);
    team.leaves.setSplits(tree);
    const isSampled = splitter.rows < this.held.training;
    if (isSampled) {
      const totals = this.sumLeaves(tree, output);
      // A sample by gradient would give the leaves of hard rows too much weight in explanations.
      tree.cover = Uint32Array.from(totals, ({ rows }) => rows);
      if (draw.a > 0) tree.values = valuesOnAllRows(tree, leaves, totals, team.limits.lambda, settings.learningRate);
    }
    const longest = loss.link.name === "identity" ? Infinity : MAX_LOG_STEP;
    const steps = loss.refitsLeaves
      ? tree.values
      : tree.values.map((value) => Math.max(-longest, Math.min(longest, value * units.gradient)));
    tree.values = steps.map((step) => step * settings.learningRate);
    tree.gain = tree.gain.map((gain) => gain * units.weight * units.gradient * units.gradient);
    this.setPending(tree, output, isSampled);
    return tree;
  }

  /** The weighted gradients and curvatures of these training rows: `outputs` of each for every row. */
  termsOf(rows: Uint32Array, outputs: number[]): { gradients: Float64Array; curvatures: Float64Array } {
    const { terms } = this.team.rows;
    const [gradients, curvatures] = [0, 1].map(() => new Float64Array(outputs.length * rows.length));
    outputs.forEach((output, k) => {
      const first = output * this.team.memory.shape.trainingRows;
      for (let i = 0; i < rows.length; i++) {
        gradients[k * rows.length + i] = terms[2 * (first + rows[i])];
        curvatures[k * rows.length + i] = terms[2 * (first + rows[i]) + 1];
      }
    });
    return { gradients, curvatures };
  }

  private drawRows(index: number): Draw {
    const { subsample } = this.settings;
    const seed = mix(seedFor(this.seed, "tree rows") + index);
    // Refitted leaves would need the inverse probabilities as weights.
    const isUniform = subsample === 1 || this.loss.refitsLeaves || this.held.training <= MAX_UNIFORM_ROWS;
    if (isUniform) return { seed, a: 0, b: 0, c: subsample * subsample };
    const terms = this.termsOf(this.probed, [index % this.loss.outputs]);
    const { curvatureShare, threshold } = importanceRule(terms, this.probed.length, subsample);
    const [a, b] = [1 / threshold, Math.sqrt(curvatureShare) / threshold];
    return Number.isFinite(Math.fround(a + b)) ? { seed, a, b, c: 0 } : { seed, a: 0, b: 0, c: 1 };
  }

  private drawFeatures(index: number): number[] {
    const all = [...this.team.features.keys()];
    const seed = mix(seedFor(this.seed, "tree features") + index);
    return all
      .sort((a, b) => uniformAt(seed, a) - uniformAt(seed, b))
      .slice(0, Math.max(1, Math.round(this.settings.colsample * all.length)))
      .sort((a, b) => a - b);
  }

  private items(...roles: Role[]): number {
    return Math.ceil(Math.max(...roles.map((role) => this.held[role])) / ITEM_ROWS);
  }

  private sumResults(role: Role, place: number): number {
    let sum = 0;
    for (let item = 0; item < this.items(role); item++) sum += this.team.results[RESULTS * item + place];
    return sum;
  }
}
