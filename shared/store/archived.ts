import { InputError } from "../base/errors.ts";
import { count } from "../base/words.ts";
import type { ObjectInfo } from "./store.ts";

/** Refuses input that a pass would fail on, however late in the pass. */
export function refuseArchived(files: readonly ObjectInfo[]): void {
  const archived = files.filter((file) => file.archived);
  const first = archived.find((file) => !file.archived?.restoring) ?? archived[0];
  if (!first?.archived) return;
  const others = archived.length > 1 ? ` and ${count(archived.length - 1, "other file")} are` : " is";
  const remedy = first.archived.restoring
    ? "A restore is under way: run again when it has finished."
    : "Restore from Glacier first (aws s3api restore-object), or leave archived files out of the path.";
  throw new InputError(`${first.address}${others} archived (${first.archived.storageClass}). ${remedy}`);
}
