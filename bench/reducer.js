// The reducer in a process of its own, which stays warm from round to round as a Lambda function does.
import { limitHeapGrowth } from "../shared/engine/heap.ts";
import { reduce } from "../shared/engine/reducer.ts";
import { registry } from "../shared/jobs/registry.ts";
import { openStore } from "../shared/store/index.ts";

limitHeapGrowth();
const runtime = { store: openStore(), registry };

process.on("message", async ({ workFolder, finished }) => {
  const plan = await reduce(runtime, workFolder, finished);
  process.send({ plan, peak: 1024 * process.resourceUsage().maxRSS });
});
