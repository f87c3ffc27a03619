// The row loops of growing a tree. Each thread has an instance, and all share one memory.
export { addRows, gatherRows, moveBins, subtractBins } from "./lib/trees/histogram";
export { addTree } from "./lib/trees/predictor";
export { copyBytes, listRows, partitionRows, sampleRows, storeTerms, transposeBins } from "./lib/trees/rows";
export { setSplitRules, splitLevels, splitOrdered } from "./lib/trees/splitting";
