import type { BucketAccess } from "./access.ts";
import { folderStore } from "./folder.ts";
import { type Account, isS3, routed, type Store } from "./store.ts";

/** The store for any address. The AWS SDK is loaded when the first `s3://` address is used. */
export function openStore({ access, ...account }: Account & { access?: BucketAccess } = {}): Store {
  let s3: Promise<Store> | undefined;
  const store = routed((address) => {
    if (!isS3(address)) return folderStore;
    s3 ??= import("./s3.ts").then(({ s3Store }) => s3Store(account).withAccess(access));
    return s3;
  });
  return { ...store, account };
}
