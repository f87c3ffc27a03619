// Where the rows do not fit a trainer, mappers score all of them and draw a fresh sample before each stage. A row's key
// is its importance over a seeded uniform draw, and the sample is the rows whose keys reach a threshold. Mappers keep
// somewhat too many and count the keys, so that the trainer can raise the threshold until the rows fit.
import { decode, encode } from "../../base/codec.ts";
import { prefetch } from "../../base/concurrency.ts";
import { seedFor, uniformAt } from "../../base/random.ts";
import { examples } from "../../features/examples.ts";
import { treeAdder } from "../../kernels/trees/forest.ts";
import type { BinnedRows, Role } from "../../kernels/trees/rows.ts";
import { allocateTerms, createLoss } from "../../losses/index.ts";
import type { Ref, Task, TaskContext } from "../../pass/task.ts";
import type { Store } from "../../store/store.ts";
import type { Block } from "../../table/types.ts";
import { rowsInParts } from "./binning.ts";
import { curvatureFactor } from "./booster.ts";
import { type BinnedFit, outputsOf, type Problem, pickBinned, pickRows, rowBinner } from "./problem.ts";
import { type ImportanceRule, importances } from "./sampling.ts";
import { type Ensemble, treesOf } from "./tree.ts";

/** A key is kept as the first bits of its 32-bit float: its bucket, which is about 1% wide. */
const KEY_SHIFT = 17;
const KEY_BUCKETS = 2 ** (31 - KEY_SHIFT);
const PIECE_BYTES = 4 * 2 ** 20;
const READ_AHEAD = { bytes: 64 * 2 ** 20, pieces: 64 };
const keyFloat = new Float32Array(1);
const keyBits = new Uint32Array(keyFloat.buffer);

function bucketOf(key: number): number {
  keyFloat[0] = key;
  return keyBits[0] >>> KEY_SHIFT;
}

function leastKeyOf(bucket: number): number {
  keyBits[0] = bucket << KEY_SHIFT;
  return keyFloat[0];
}

/** How to draw one training's next sample. */
export interface SampleOrder {
  fit: BinnedFit;
  stage: number;
  /** In the first stage there is none, and every row has the importance 1. */
  ensemble?: Ref<Ensemble>;
  /** How many of its trees the stored scores hold. */
  scoredTrees: number;
  rule: ImportanceRule;
  validationShare: number;
}

export interface BlockOfTraining {
  training: number;
  block: Block;
  /** Where the last stage left this block's scores. */
  scores?: string;
}

export interface Drawn {
  /** Addresses, by block. */
  scores: (string | undefined)[];
  pieces: { address: string; bytes: number }[];
  /** Training rows in the pieces, by the bucket of their key. */
  keyCounts: Map<number, number>;
}

/** A stored sample is a list of these. Only training rows have keys. */
interface Piece {
  rows: BinnedRows;
  drawn?: { buckets: Uint16Array; importances: Float64Array };
}

async function sampler(problem: Problem, order: SampleOrder, context: TaskContext) {
  const { fit, stage, scoredTrees, rule, validationShare } = order;
  const [design, features] = [await context.load(problem.source.design), await context.load(fit.features)];
  const ensemble = order.ensemble && (await context.load(order.ensemble));
  const [loss, outputs, { seed }] = [createLoss(problem.loss), outputsOf(problem.loss), problem.source.rows];
  const addTrees = ensemble && treeAdder(treesOf(ensemble.forest).slice(scoredTrees), features.length, outputs);
  const binner = rowBinner(problem, fit, design, features);
  const [keySeed, validationSeed] = [seedFor(seed, `sample ${stage}`), seedFor(seed, "validation sample")];

  function score(rows: BinnedRows, stored: Float64Array | undefined): void {
    if (!ensemble || !addTrees) return;
    const count = rows.targets.length;
    if (stored) rows.scores.set(stored);
    else for (let at = 0; at < rows.scores.length; at++) rows.scores[at] += ensemble.base[Math.floor(at / count)];
    addTrees(rows.bins, rows.scores);
  }

  function importancesOf({ scores, targets, weights }: BinnedRows): Float64Array {
    if (!ensemble) return new Float64Array(targets.length).fill(1);
    const terms = allocateTerms(targets.length, outputs);
    loss.evaluate(scores, targets, terms);
    const unit = fit.units.gradient * curvatureFactor(problem.loss);
    const own = importances(terms, targets.length, rule.curvatureShare * unit * unit);
    for (let row = 0; row < own.length; row++) own[row] *= (weights ? weights[row] : 1) / fit.units.gradient;
    return own;
  }

  function draw(rows: BinnedRows, positions: Float64Array, keyCounts: Float64Array): Piece {
    const [all, least] = [importancesOf(rows), bucketOf(rule.threshold)];
    const [buckets, chosen] = [new Uint16Array(all.length), new Uint32Array(all.length)];
    let count = 0;
    for (let row = 0; row < all.length; row++) {
      buckets[row] = bucketOf(all[row] / (1 - uniformAt(keySeed, positions[row])));
      if (buckets[row] < least) continue;
      chosen[count++] = row;
      keyCounts[buckets[row]]++;
    }
    const kept = chosen.subarray(0, count);
    return {
      rows: pickBinned(rows, kept),
      drawn: { buckets: pickRows(buckets, 1, kept), importances: pickRows(all, 1, kept) },
    };
  }

  return async (block: Block, stored: Float64Array[] | undefined, keyCounts: Float64Array) => {
    const [pieces, scores]: [Piece[], Float64Array[]] = [[], []];
    for await (const batch of examples(problem.source, [block], context)) {
      const isValidated = (row: number) => uniformAt(validationSeed, batch.position[row]) < validationShare;
      const chosen = {
        training: rowsInParts(batch, fit.training),
        validation: rowsInParts(batch, fit.validation).filter(isValidated),
      };
      for (const role of ["training", "validation"] as const) {
        if (chosen[role].length === 0) continue;
        const rows = binner(batch, role, chosen[role]);
        score(rows, stored?.[scores.length]);
        scores.push(rows.scores);
        pieces.push(role === "training" ? draw(rows, pickRows(batch.position, 1, chosen[role]), keyCounts) : { rows });
      }
    }
    return { pieces, scores: ensemble && scores };
  };
}

type Sampler = Awaited<ReturnType<typeof sampler>>;
type ByTraining = Map<number, Drawn>;

/** Draws from some blocks. Small pieces are stored together, so that the trainer makes few requests. */
async function drawBlocks(sample: Sampler, units: BlockOfTraining[], store: Store, prefix: string): Promise<Drawn> {
  const [drawn, keyCounts] = [{ scores: [], pieces: [] } as Omit<Drawn, "keyCounts">, new Float64Array(KEY_BUCKETS)];
  let pending: Piece[] = [];
  for (const [place, unit] of units.entries()) {
    const stored = unit.scores === undefined ? undefined : decode<Float64Array[]>(await store.read(unit.scores));
    const { pieces, scores } = await sample(unit.block, stored, keyCounts);
    if (scores) await store.write(`${prefix}-scores-${place}`, encode(scores));
    drawn.scores.push(scores && `${prefix}-scores-${place}`);
    pending.push(...pieces);
    const pendingBytes = pending.reduce((sum, { rows }) => sum + rows.bins.length + rows.scores.byteLength, 0);
    if (pendingBytes < PIECE_BYTES && place < units.length - 1) continue;
    const [address, bytes] = [`${prefix}-sample-${place}`, encode(pending)];
    await store.write(address, bytes);
    drawn.pieces.push({ address, bytes: bytes.length });
    pending = [];
  }
  return { ...drawn, keyCounts: new Map([...keyCounts.entries()].filter(([, count]) => count > 0)) };
}

export const drawSample: Task<{ problem: Problem; orders: Map<number, SampleOrder> }, BlockOfTraining, ByTraining> = {
  name: "trees-draw-sample",
  async run({ problem, orders }, units, context) {
    const total: ByTraining = new Map();
    for (const training of new Set(units.map((unit) => unit.training))) {
      const sample = await sampler(problem, orders.get(training) as SampleOrder, context);
      const own = units.filter((unit) => unit.training === training);
      total.set(training, await drawBlocks(sample, own, context.store, `${context.outputPrefix}-${training}`));
    }
    return total;
  },
  merge(earlier, later) {
    for (const [training, more] of later) {
      const drawn: Drawn = earlier.get(training) ?? { scores: [], pieces: [], keyCounts: new Map() };
      for (const scores of more.scores) drawn.scores.push(scores);
      for (const piece of more.pieces) drawn.pieces.push(piece);
      for (const [bucket, count] of more.keyCounts)
        drawn.keyCounts.set(bucket, count + (drawn.keyCounts.get(bucket) ?? 0));
      earlier.set(training, drawn);
    }
    return earlier;
  },
};

/** A drawn sample, cut to a trainer's size. */
export interface Sample {
  pieces: Drawn["pieces"];
  leastBucket: number;
  /** The most rows to take in each role. */
  rows: Record<Role, number>;
}

export function fitSample({ pieces, keyCounts }: Drawn, rule: ImportanceRule, room: Record<Role, number>): Sample {
  let [leastBucket, training] = [KEY_BUCKETS, 0];
  for (; leastBucket > bucketOf(rule.threshold); leastBucket--) {
    const more = keyCounts.get(leastBucket - 1) ?? 0;
    if (training + more > room.training) break;
    training += more;
  }
  return { pieces, leastBucket, rows: { training, validation: room.validation } };
}

/** A sample's rows. `counts` is the inverse of each training row's probability, and is a factor of its weight. */
export async function* readSample(store: Store, sample: Sample) {
  const threshold = leastKeyOf(sample.leastBucket);
  let validationRoom = sample.rows.validation;
  const largest = sample.pieces.reduce((most, { bytes }) => Math.max(most, bytes), 0);
  const ahead = Math.min(READ_AHEAD.pieces, Math.ceil(READ_AHEAD.bytes / largest));
  for await (const bytes of prefetch(sample.pieces, ahead, ({ address }) => store.read(address))) {
    for (const { rows: all, drawn } of decode<Piece[]>(bytes)) {
      const chosen = new Uint32Array(all.targets.length);
      let size = 0;
      for (let row = 0; row < chosen.length; row++) {
        if (drawn ? drawn.buckets[row] >= sample.leastBucket : row < validationRoom) chosen[size++] = row;
      }
      const kept = chosen.subarray(0, size);
      if (kept.length === 0) continue;
      const rows = pickBinned(all, kept);
      if (!drawn) {
        validationRoom -= kept.length;
        yield { role: "validation" as Role, rows };
        continue;
      }
      const counts = pickRows(drawn.importances, 1, kept).map((own) => (own < threshold ? threshold / own : 1));
      const weights = counts.map((count, row) => count * (rows.weights ? rows.weights[row] : 1));
      yield { role: "training" as Role, rows: { ...rows, weights }, counts };
    }
  }
}
