import { parse } from "node:path";
import { CONFIGS } from "../../functions/host/layout.ts";
import { checkUpload } from "../../functions/host/upload.ts";
import { resolveConfig } from "../../shared/config/resolve.ts";
import { readConfigFile } from "../config.ts";
import { connect } from "./connect.ts";
import { listRuns, readStatus } from "./find.ts";
import { follow, show, waitFor } from "./follow.ts";
import { withDataUploaded } from "./local-data.ts";
import type { SubmitOptions } from "./options.ts";

export async function submit(file: string, options: SubmitOptions): Promise<void> {
  const { document, base } = await readConfigFile(file);
  resolveConfig(document, base);
  const name = options.name ?? parse(file).name;
  const key = `${CONFIGS}${name}.json`;
  checkUpload(key, 0);

  const stack = await connect(options);
  const config = await withDataUploaded(stack, document, base);
  const seen = new Set((await listRuns(stack, name)).map(({ runId }) => runId));
  const address = `s3://${stack.bucket}/${key}`;
  await stack.store.write(address, Buffer.from(`${JSON.stringify(config, null, 2)}\n`));
  const etag = (await stack.store.stat(address))?.version;
  const run = await waitFor(`No run has started for ${address}`, async () => {
    const fresh = (await listRuns(stack, name)).filter(({ runId }) => !seen.has(runId));
    const statuses = await Promise.all(fresh.map((found) => readStatus(stack, found)));
    return statuses.find((status) => status.config.address === address && status.config.etag === etag);
  });
  return options.follow ? follow(stack, run, options) : show(run, options);
}
