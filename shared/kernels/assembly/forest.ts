// Binning and scoring with trees, in a memory of its own.
export { binValues } from "./lib/trees/binning";
export { addLeafValues, findLeaves, findRanges } from "./lib/trees/predictor";
