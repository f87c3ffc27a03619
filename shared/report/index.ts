import type { ResolvedConfig } from "../config/schema.ts";
import type { TrainCharts } from "../results/charts.ts";
import type { TrainResult } from "../results/result.ts";

export async function trainReport(result: TrainResult, _charts: TrainCharts, _config: ResolvedConfig): Promise<string> {
  return `<!doctype html><title>bucketfit</title><p>TODO: ${result.model.type}`;
}
