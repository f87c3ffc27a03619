import { randomNumbers } from "../../shared/base/random.ts";
import { registry } from "../../shared/jobs/registry.ts";
import { readModel } from "../../shared/models/file.ts";
import { loadModel } from "../../shared/models/load.ts";
import { openStore } from "../../shared/store/index.ts";
import { runJob } from "../support/jobs.ts";

/** Trains trees on `data.csv` in `base`. `resources` are what the host gives each task, such as threads or a deadline. */
export async function trainTrees(base, { model = {}, ...config }, { resources = {}, ...options } = {}) {
  const task = (name) => {
    const own = registry.task(name);
    return { ...own, run: (params, units, context) => own.run(params, units, { ...context, ...resources }) };
  };
  const { result, folder } = await runJob(
    { data: "data.csv", ...config, model: { type: "boosted-trees", ...model } },
    { base, registry: { ...registry, task }, ...options },
  );
  return { result, folder, saved: await readModel(openStore(), folder), model: await loadModel(folder) };
}

/** Generated: numbers with gaps, a short and a long category, a weight, and three targets that follow one signal. */
export function mixedRows(count, seed = 1) {
  const random = randomNumbers(seed);
  const round = (value) => Number(value.toFixed(3));
  return Array.from({ length: count }, () => {
    const [a, b] = [round(4 * random() - 2), Math.floor(20 * random())];
    const [city, shop] = [Math.floor(12 * random()), Math.floor(400 * random() ** 2)];
    const hasGap = random() < 0.1;
    const signal = (hasGap ? 2 : Math.sin(2 * a)) + (a * b) / 20 + (city % 3) / 2 + Math.sin(shop) + random();
    return {
      a: hasGap ? undefined : a,
      "b c": b,
      city: city === 11 ? undefined : `city ${city}`,
      shop: `s${shop}`,
      w: round(0.5 + random()),
      y: round(signal),
      count: Math.floor(Math.exp(signal / 2)),
      two: signal > 1.2 ? "yes" : "no",
      three: signal < 0.5 ? "low" : signal < 2 ? "mid" : "high",
    };
  });
}

export const MIXED_FEATURES = { include: ["a", "b c", "city", "shop"] };
