import { parse } from "node:path";
import { CONFIGS } from "../../functions/host/layout.ts";
import { checkUpload, startErrorAddress } from "../../functions/host/upload.ts";
import { pathHolders } from "../../shared/config/paths.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { bucketOf } from "../../shared/store/access.ts";
import { isS3, ServiceError } from "../../shared/store/store.ts";
import { readConfigFile } from "../config.ts";
import { connect, type Stack } from "./connect.ts";
import { listRuns, readStatus } from "./find.ts";
import { follow, show, waitFor } from "./follow.ts";
import { withDataUploaded } from "./local-data.ts";
import type { SubmitOptions } from "./options.ts";
import { checkRegions } from "./regions.ts";

/** The user may lack permission to read the work bucket. */
async function startError(stack: Stack, key: string): Promise<{ upload: string; error: string } | undefined> {
  const report = await stack.store.read(startErrorAddress(stack, key)).catch(() => undefined);
  return report && JSON.parse(Buffer.from(report).toString());
}

export async function submit(file: string, options: SubmitOptions): Promise<void> {
  const { document, base } = await readConfigFile(file);
  const resolved = resolveConfig(document, base);
  const name = options.name ?? parse(file).name;
  const key = `${CONFIGS}${name}.json`;
  checkUpload(key, 0);

  const stack = await connect(options);
  const buckets = pathHolders(resolved).flatMap(({ path }) => path.filter(isS3).map(bucketOf));
  const { warnings } = await checkRegions(resolved, [...new Set(buckets)], options);
  for (const warning of warnings) console.error(`warning: ${warning}`);
  const config = await withDataUploaded(stack, document, base);
  const seen = new Set((await listRuns(stack, name)).map(({ runId }) => runId));
  const address = `s3://${stack.bucket}/${key}`;
  const earlierError = await startError(stack, key);
  await stack.store.write(address, Buffer.from(`${JSON.stringify(config, null, 2)}\n`));
  const etag = (await stack.store.stat(address))?.version;
  const run = await waitFor(`No run has started for ${address}`, async () => {
    const failed = await startError(stack, key);
    if (failed && failed.upload !== earlierError?.upload) {
      throw new ServiceError(`The stack cannot start a run for ${address}. ${failed.error}`);
    }
    const fresh = (await listRuns(stack, name)).filter(({ runId }) => !seen.has(runId));
    const statuses = await Promise.all(fresh.map((found) => readStatus(stack, found)));
    return statuses.find((status) => status.config.address === address && status.config.etag === etag);
  });
  return options.follow ? follow(stack, run, options) : show(run, options);
}
