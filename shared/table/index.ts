import type { AnyTask } from "../pass/task.ts";
import { ingestTask } from "./ingest/task.ts";

export { scan } from "./blocks/scan.ts";
export { writeBlock } from "./blocks/write.ts";
export { sampleTable } from "./ingest/head.ts";
export { ingest } from "./ingest/ingest.ts";
export { surveyInput } from "./ingest/input.ts";
export { findFiles } from "./lake/discover.ts";
export { type IngestHints, verbatimName } from "./types.ts";

export const tableTasks: AnyTask[] = [ingestTask];
