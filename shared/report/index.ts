export { evaluationReport } from "./evaluate/index.ts";
export { profileReport } from "./profile/index.ts";
export { trainReport } from "./train/index.ts";
