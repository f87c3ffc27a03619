import { folderStore } from "./folder.ts";
import type { Store } from "./store.ts";

/** The store for any address. */
export function openStore(): Store {
  return folderStore;
}
