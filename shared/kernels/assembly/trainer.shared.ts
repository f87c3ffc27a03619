// The row loops of growing a tree. Each thread has an instance, and all share one memory.
export { addRows, gatherRows, moveBins, subtractBins, toFixedPoint } from "./lib/trees/histogram";
export { logisticTerms } from "./lib/trees/logistic";
export { addLeafValues, findLeaves, findRanges } from "./lib/trees/predictor";
export { copyBytes, partitionRows, prefetch, storeTerms, sumByLeaf, transposeBins } from "./lib/trees/rows";
export { listRows, sampleRows, sumSizes } from "./lib/trees/sampling";
export { setSplitRules, splitLevels, splitOrdered } from "./lib/trees/splitting";
