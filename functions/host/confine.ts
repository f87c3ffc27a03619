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

/** IAM would refuse too, but only once the run has started. */
export function checkCatalog({ data }: ResolvedConfig, catalog: readonly string[]): void {
  for (const table of [data.table, data.join?.table]) {
    const database = table?.split(".")[0].toLowerCase();
    if (database === undefined || catalog.includes(database)) continue;
    throw new InputError(
      `${table} is in a Glue database that this stack may not read. Deploy again with it listed: ` +
        `npx cdk deploy -c catalog=${[...catalog, database].join(",")}`,
    );
  }
}

/**
 * All runs share the functions' roles, so it is this store that keeps a run to its own folders. It also holds for
 * addresses that the config does not show: a catalog's locations, and the files that a table's metadata names.
 */
export function confined(store: Store, readable: string[], own: string[]): Store {
  return routed((address, access) => {
    if (isWithin(address, own) || (access === "read" && isWithin(address, readable))) return store;
    throw access === "read" ? unreadable(address, readable) : new InputError(`A run may not write to ${address}.`);
  });
}
