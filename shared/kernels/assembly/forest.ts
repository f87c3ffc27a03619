// Binning and scoring with trees, in a memory of its own.
export { binValues } from "./lib/trees/binning";
export { addTree } from "./lib/trees/predictor";
