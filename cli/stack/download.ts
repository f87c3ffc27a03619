import { basename, join, resolve } from "node:path";
import { InputError } from "../../shared/base/errors.ts";
import { count } from "../../shared/base/words.ts";
import { folderStore } from "../../shared/store/folder.ts";
import { connect } from "./connect.ts";
import { copy } from "./copy.ts";
import { findRun } from "./find.ts";
import { printJson, titleOf } from "./follow.ts";
import type { StackOptions } from "./options.ts";

export async function download(given: string, options: StackOptions & { out?: string }): Promise<void> {
  const stack = await connect(options);
  const run = await findRun(stack, given);
  if (run.status !== "succeeded") {
    throw new InputError(`${titleOf(run)} has no result: its status is ${run.status}. ${run.error ?? ""}`.trim());
  }
  const folder = resolve(options.out ?? join("runs", basename(`${run.name}-${run.runId}`)));
  const earlier = await folderStore.read(join(folder, "status.json")).catch(() => undefined);
  if ((await folderStore.list(`${folder}/`)).length > 0 && !Buffer.from(earlier ?? []).includes(run.runId)) {
    throw new InputError(`${folder} holds other files. Choose an empty folder with --out.`);
  }
  const nameOf = (address: string) => address.slice(run.folder.length + 1);
  const objects = (await stack.store.list(`${run.folder}/`)).filter(({ address }) => !/[/\\]/.test(nameOf(address)));
  // The status marks the folder as this run's, and the result marks it as complete.
  const order = (address: string) => ({ "status.json": -1, "result.json": 1 })[nameOf(address)] ?? 0;
  objects.sort((a, b) => order(a.address) - order(b.address));
  for (const object of objects) await copy(stack.store, object, folderStore, join(folder, nameOf(object.address)));
  if (options.json) printJson({ folder, files: objects.map(({ address }) => nameOf(address)) });
  else console.log(`Wrote ${count(objects.length, "file")} to ${folder}`);
}
