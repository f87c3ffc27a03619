// The entry point of a trainer's helper threads. `scripts/kernels.js` bundles it into a string.
import { workerData } from "node:worker_threads";
import { joinTrainer } from "./jobs.ts";

joinTrainer(workerData.setup, workerData.thread).queue.serve();
