import { InputError, messageOf } from "../../shared/base/errors.ts";
import { parseConfigFile } from "../../shared/config/resolve.ts";
import { workersWithin } from "../../shared/engine/cost.ts";
import { startRun } from "../../shared/engine/reducer.ts";
import { addresses } from "../../shared/engine/run.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { bucketAccess } from "../../shared/store/access.ts";
import { unlessMissing } from "../../shared/store/store.ts";
import { checkCatalog, checkReadable } from "./confine.ts";
import { type Ending, endRun, failedWith, failureOf } from "./ending.ts";
import { type Execution, executionName, placesOf, WORK } from "./layout.ts";
import { reuseDays, type Settings } from "./settings.ts";
import { type Deployment, parseStatus, type RunStatus, showAsLatest, statusBytes } from "./status.ts";
import {
  checkUpload,
  fingerprint,
  formDecoded,
  MAX_CONFIG_BYTES,
  nameOf,
  newRunId,
  startErrorAddress,
  type UploadEvent,
} from "./upload.ts";

export interface Launcher extends Deployment, Settings {
  readable: string[];
  accountConcurrency(): Promise<number>;
  /** An execution of this name that exists already is no error. */
  startExecution(name: string, input: { run: Execution }): Promise<void>;
  announce(status: RunStatus): Promise<void>;
}

async function keyOf({ store, bucket }: Launcher, { detail: { object } }: UploadEvent): Promise<string> {
  const decoded = formDecoded(object.key);
  if (decoded === object.key) return decoded;
  const versionAt = async (key: string) => (await store.stat(`s3://${bucket}/${key}`).catch(() => undefined))?.version;
  const [asGiven, asDecoded] = await Promise.all([object.key, decoded].map(versionAt));
  return asGiven !== `"${object.etag}"` && asDecoded === `"${object.etag}"` ? decoded : object.key;
}

/** Duplicates of an event differ in their time, so the first to come decides. */
async function claimRunId({ store, workBucket }: Launcher, event: UploadEvent): Promise<string> {
  const claim = `s3://${workBucket}/${WORK.uploads}/${fingerprint(event)}`;
  try {
    await store.create(claim, Buffer.from(newRunId(event)));
    return Buffer.from(await store.read(claim)).toString();
  } catch (error) {
    // The run will fail on the same denial, but then it has a status to say so in.
    if (error instanceof InputError) return newRunId(event);
    throw error;
  }
}

/** Gives the run of this upload, which a duplicate of the event may have opened already. */
async function openRun(launcher: Launcher, event: UploadEvent, key: string): Promise<RunStatus> {
  const { store, bucket } = launcher;
  const run = { runId: await claimRunId(launcher, event), name: nameOf(key) };
  const places = placesOf(launcher, run);
  const { etag, sequencer = "" } = event.detail.object;
  const startedAt = new Date(event.time).toISOString();
  const opened: RunStatus = {
    ...run,
    status: "running",
    folder: places.runFolder,
    config: { address: `s3://${bucket}/${key}`, etag: `"${etag}"`, sequencer },
    startedAt,
    updatedAt: startedAt,
    attempt: 1,
    execution: executionName({ ...run, attempt: 1, leg: 1 }),
    revision: 1,
  };
  return (await store.create(places.status, statusBytes(opened)))
    ? opened
    : parseStatus(await store.read(places.status));
}

/** `run: runs/NAME` stands for the latest run of that name. */
async function latestIfName({ store }: Launcher, run: string): Promise<string> {
  const latest = await store.read(`${run.replace(/\/+$/, "")}/latest.json`).catch(unlessMissing);
  return latest ? parseStatus(latest).folder : run;
}

/** Validates the config and writes the spec. Gives an ending if there is nothing to run. */
async function prepare(launcher: Launcher, status: RunStatus, key: string): Promise<Ending | undefined> {
  const { store, bucket, readable, cacheDays, memorySizes } = launcher;
  const { workFolder, runFolder, cacheFolder } = placesOf(launcher, status);
  if (await store.stat(addresses(workFolder).spec)) return undefined;
  const { address, etag } = status.config;
  // First without the size: some keys cannot even be asked for.
  checkUpload(key, 0);
  const stored = await store.stat(address);
  if (stored?.version !== etag) {
    return { status: "cancelled", error: `${address} was replaced or deleted before it could be read.` };
  }
  checkUpload(key, stored.size);
  const bytes = await store.read(address, { start: 0, end: MAX_CONFIG_BYTES, version: etag });
  const config = resolveConfig(parseConfigFile(bytes, key), `s3://${bucket}`);
  checkReadable(config, readable);
  if (launcher.catalog) checkCatalog(config, launcher.catalog);
  // Refuses keys that contradict each other.
  bucketAccess(config);
  if (config.run?.startsWith(`s3://${bucket}/runs/`)) config.run = await latestIfName(launcher, config.run);
  const workers = workersWithin(await launcher.accountConcurrency(), config.limits.concurrency);
  await startRun(launcher, workFolder, {
    id: status.runId,
    host: "aws",
    config,
    runFolder,
    cacheFolder: cacheDays > 0 ? cacheFolder : undefined,
    cacheDays: reuseDays(cacheDays),
    taskMemoryBytes: memorySizes.trainer * 2 ** 20,
    memorySizes,
    workers,
    startedAt: Date.now(),
  });
  return undefined;
}

/** The main bucket cannot be written, as when the stack lacks its key. The event then goes to the dead-letter queue. */
async function reportStartError(launcher: Launcher, event: UploadEvent, key: string, error: unknown): Promise<never> {
  // Other errors may pass when Lambda tries the event again.
  if (error instanceof InputError) {
    const report = { upload: fingerprint(event), error: messageOf(error) };
    await launcher.store.write(startErrorAddress(launcher, key), Buffer.from(JSON.stringify(report))).catch(() => {});
  }
  throw error;
}

/** Starts the run for an upload under `configs/`, or records why not. Each step may be repeated. */
export async function launch(launcher: Launcher, event: UploadEvent): Promise<RunStatus> {
  const key = await keyOf(launcher, event);
  const status = await openRun(launcher, event, key).catch((error) => reportStartError(launcher, event, key, error));
  await showAsLatest(launcher, status);
  if (status.status !== "running" || status.attempt > 1) return status;
  const run = { name: status.name, runId: status.runId, attempt: 1, leg: 1 };
  const failed = (error: unknown) => failedWith(failureOf(error));
  const refusal = await prepare(launcher, status, key).catch(failed);
  if (refusal) return endRun(launcher, run, { ...refusal, execution: undefined }, launcher.announce);
  return launcher.startExecution(executionName(run), { run }).then(
    () => status,
    (error) => endRun(launcher, run, failed(error), launcher.announce),
  );
}
