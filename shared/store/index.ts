import { folderStore } from "./folder.ts";
import { isS3, routed, type Store } from "./store.ts";

/** The store for any address. The AWS SDK is loaded when the first `s3://` address is used. */
export function openStore(account?: { profile?: string; region?: string }): Store {
  let s3: Promise<Store> | undefined;
  return routed((address) => {
    if (!isS3(address)) return folderStore;
    s3 ??= import("./s3.ts").then(({ s3Store }) => s3Store(account));
    return s3;
  });
}
