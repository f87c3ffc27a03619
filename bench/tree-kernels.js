// The loops of a trainer on 28 features of random bins, few enough rows to stay in the cache.
import { randomNumbers } from "../shared/base/random.ts";
import { CHUNK_ROWS } from "../shared/kernels/trees/layout.ts";
import { Booster } from "../shared/models/trees/booster.ts";
import { trainerShape } from "../shared/models/trees/capacity.ts";
import { withTeam } from "../shared/models/trees/team.ts";
import { bestSeconds } from "./measure.js";

const [ROWS, FEATURES, LEAVES, REPEATS] = [8 * CHUNK_ROWS, 28, 63, 50];
/** The multiplications, additions and divisions of `logisticTerms`, for one row. */
const LOGISTIC_OPERATIONS = 44;

function measure(team, limits) {
  const random = randomNumbers(1);
  const bins = Uint8Array.from({ length: ROWS * FEATURES }, () => 256 * random());
  const targets = Float64Array.from({ length: ROWS }, () => Number(random() < 0.5));
  const settings = { learningRate: 0.1, subsample: 1, colsample: 1, randomSplits: 0 };
  const booster = new Booster(team, settings, { weight: 1, gradient: 1 }, 1);
  booster.add("training", { bins, targets, scores: new Float64Array(ROWS) });
  booster.seal();
  booster.evaluate();
  const splits = booster.grow(0).feature.length;
  const rowsPerSecond = (work) => {
    const repeated = () => {
      for (let chunk = 0; chunk < REPEATS * ROWS; chunk += CHUNK_ROWS) work(chunk % ROWS);
    };
    return (REPEATS * ROWS) / bestSeconds(repeated);
  };
  const all = { a: 0, b: 0, c: 1 };
  team.rows.listRows(0, 0, ROWS, all);
  const histogram = rowsPerSecond((start) =>
    team.histograms.addRows(start, start + CHUNK_ROWS, FEATURES, 0, [1, 1], all),
  );
  team.rows.setRule({ threshold: 128, missingLeft: false });
  const partition = rowsPerSecond((start) => {
    const kept = team.rows.partition(0, start, start + CHUNK_ROWS);
    team.rows.restoreListed(start, start + kept, CHUNK_ROWS - kept);
  });
  const logistic = rowsPerSecond((start) => team.rows.storeLogisticTerms(start, CHUNK_ROWS));
  const draw = { seed: 1, a: 0.4, b: 0, c: 0 };
  const sampling = rowsPerSecond((start) => team.rows.listRows(0, start, start + CHUNK_ROWS, draw));
  const scoring = rowsPerSecond((start) => team.leaves.addTree("training", splits, 0, start, CHUNK_ROWS));
  const { read, fetched } = limits.codesPerSecond(bins.subarray(0, 2 ** 16));
  return [
    ["Histograms, 28 features", (FEATURES * histogram) / 1e6, limits.binnedPerSecond() / 1e6, "M cells/s"],
    ["Partitioning a leaf's rows", partition / 1e6, fetched / 1e6, "M rows/s"],
    ["Scoring with a tree of 63 leaves", scoring / 1e6, read / splits / 1e6, "M rows/s"],
    // A vector holds twice as many 32-bit floats, and a step that is not fused does half as much.
    ["Logistic gradients", logistic / 1e6, (1000 * limits.gigaflops()) / LOGISTIC_OPERATIONS, "M rows/s"],
    ["Sampling a fifth by gradient", sampling / 1e6, read / 8 / 1e6, "M rows/s"],
  ];
}

/** Rows of the kernels' table: the stage, its rate, its limit and their unit. */
export function measureTreeKernels(limits) {
  const table = { features: FEATURES, outputs: 1, weighted: false, maxLeaves: LEAVES };
  const problem = {
    features: Array.from({ length: FEATURES }, () => ({ bins: 256, categorical: false, direction: 0 })),
    limits: { lambda: 1, minRows: 20, minCurvature: 0, levelSmoothing: 10 },
    loss: { name: "logistic" },
  };
  return withTeam(trainerShape(table, { training: ROWS, validation: 0 }, 1), problem, async (team) =>
    measure(team, limits),
  );
}
