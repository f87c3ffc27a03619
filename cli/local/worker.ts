import { parentPort, workerData } from "node:worker_threads";
import { registry } from "../../shared/jobs/registry.ts";
import { openStore } from "../../shared/store/index.ts";
import { type Report, type SharedRound, takeTasks } from "./share.ts";

const runtime = { store: openStore({ access: workerData }), registry };
const post = (report: Report) => parentPort?.postMessage(report);

parentPort?.on("message", (round: SharedRound) => {
  takeTasks(runtime, round, () => post({})).catch((failure) => post({ failure }));
});
parentPort?.postMessage("started");
