export { profileReport } from "./profile/index.ts";
export { trainReport } from "./train/index.ts";
