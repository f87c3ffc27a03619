export type { ClassCurves, ClassMetrics } from "../summaries/class-metrics.ts";
