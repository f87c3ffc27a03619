import type { TargetPlan } from "../../features/experiment.ts";
import type { TrainResult } from "../../results/result.ts";
import { bestThreshold, type ClassCurves, classCurves, classMetrics } from "../../summaries/class-metrics.ts";
import { baselineScores, type ClassScores } from "../../summaries/class-scores.ts";
import { regressionMetrics } from "../../summaries/residuals.ts";
import type { Evaluation } from "./evaluate.ts";

export function metricsOf(
  { train, test: tested }: Evaluation,
  target: TargetPlan | undefined,
): { metrics: TrainResult["metrics"]; curves?: ClassCurves } {
  const test = tested.rows > 0 ? tested : undefined;
  const judged = test ?? train;
  if (!target) {
    return {
      metrics: {
        train: { wssse: train.wssse },
        test: test && { wssse: test.wssse },
        baseline: { wssse: judged.baselineWssse },
      },
    };
  }
  if (target.kind === "number") {
    const baseline = regressionMetrics(judged.baselineErrors);
    return {
      metrics: { train: regressionMetrics(train.errors), test: test && regressionMetrics(test.errors), baseline },
    };
  }
  const [training, scored] = [train.classes, judged.classes] as ClassScores[];
  const threshold = bestThreshold(training);
  return {
    metrics: {
      train: classMetrics(training, target.classes, threshold),
      test: test && classMetrics(scored, target.classes, threshold),
      baseline: classMetrics(baselineScores(scored, training), target.classes),
    },
    curves: classCurves(scored),
  };
}
