import { InputError } from "../../shared/base/errors.ts";
import { list } from "../../shared/base/words.ts";
import { pathHolders } from "../../shared/config/paths.ts";
import type { ResolvedConfig } from "../../shared/config/schema.ts";
import { routed, type Store } from "../../shared/store/store.ts";

/** `folders` have no final slash. */
function isWithin(address: string, folders: string[]): boolean {
  return !address.split("/").includes("..") && folders.some((folder) => `${address}/`.startsWith(`${folder}/`));
}

function unreadable(address: string, readable: string[]): InputError {
  return new InputError(
    `${address} is outside what this stack may read, which is ${list(readable)}. Copy the data there, or deploy ` +
      "again with its bucket listed: npx cdk deploy -c data=s3://BUCKET/PREFIX",
  );
}

export function checkReadable(config: ResolvedConfig, readable: string[]): void {
  const { run } = config;
  const paths = pathHolders(config).flatMap((holder) => holder.path);
  const outside = [...paths, ...(run === undefined ? [] : [run])].find((path) => !isWithin(path, readable));
  if (outside !== undefined) throw unreadable(outside, readable);
}

/** All runs share the functions' roles, so it is this store that keeps a run to its own folders. */
export function confined(store: Store, readable: string[], own: string[]): Store {
  return routed((address, access) => {
    if (isWithin(address, own) || (access === "read" && isWithin(address, readable))) return store;
    throw access === "read" ? unreadable(address, readable) : new InputError(`A run may not write to ${address}.`);
  });
}
