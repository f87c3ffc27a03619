import { addSpent, type Spent } from "../../shared/engine/cost.ts";
import { regionWarning, remoteBuckets, storageOf, transferOf } from "../../shared/engine/cost-of-data.ts";
import { readSpec } from "../../shared/engine/reducer.ts";
import type { InputVolume } from "../../shared/pass/rounds.ts";
import { bucketAccess, bucketOf } from "../../shared/store/access.ts";
import type { S3Store } from "../../shared/store/s3.ts";
import { type ByteRange, type Content, MissingObject, routed, type Store } from "../../shared/store/store.ts";
import { placesOf, type RunName } from "./layout.ts";
import type { Settings } from "./settings.ts";
import type { Deployment } from "./status.ts";

/** The store as one call of a function sees it, with what that call has spent on storage and transfer. */
export class DataStore {
  readonly store: Store;
  spent: Spent = {};
  private readonly ownBuckets: string[];
  private withAccess: Promise<S3Store> | undefined;

  constructor(
    private readonly deployment: Deployment & Settings,
    private readonly run: RunName,
  ) {
    this.ownBuckets = [deployment.bucket, deployment.workBucket];
    const cachePrefix = `${placesOf(deployment, run).cacheFolder}/`;
    const cache = this.cacheStore();
    this.store = routed(async (address) => {
      if (address.startsWith(cachePrefix)) return cache;
      if (this.ownBuckets.includes(bucketOf(address))) return deployment.store;
      return { ...(await this.outside()), read: (from, range) => this.readOutside(from, range) };
    });
  }

  /** What a pass over this input will add to the bill. */
  async price({ bytesByBucket, cachedBytes }: InputVolume): Promise<{
    spent: Spent;
    warnings: string[];
  }> {
    const others = [...bytesByBucket.keys()].filter((bucket) => !this.ownBuckets.includes(bucket));
    const remote = others.length > 0 ? await remoteBuckets(await this.outside(), others) : [];
    const home = await this.deployment.store.regionOf();
    return {
      spent: {
        ...storageOf(cachedBytes, this.deployment.cacheDays),
        ...transferOf(bytesByBucket, remote),
      },
      warnings: remote.map((bucket) => regionWarning(bucket, home)),
    };
  }

  /** The store for other buckets than the stack's. Only calls that read one pay for reading the config. */
  private outside(): Promise<S3Store> {
    const { store } = this.deployment;
    this.withAccess ??= readSpec(store, placesOf(this.deployment, this.run).workFolder).then(({ config }) =>
      store.withAccess(bucketAccess(config, this.ownBuckets)),
    );
    return this.withAccess;
  }

  private async readOutside(address: string, range?: ByteRange): Promise<Uint8Array> {
    const [store, bucket] = [await this.outside(), bucketOf(address)];
    const remote = await remoteBuckets(store, [bucket]);
    const bytes = await store.read(address, range);
    this.spent = addSpent(this.spent, transferOf(new Map([[bucket, bytes.length]]), remote));
    return bytes;
  }

  private cacheStore(): Store {
    const { store, cacheDays } = this.deployment;
    const bill = (bytes: number) => {
      this.spent = addSpent(this.spent, storageOf(bytes, cacheDays));
    };
    async function* billed(pieces: Exclude<Content, Uint8Array>) {
      for await (const piece of pieces) {
        bill(piece.length);
        yield piece;
      }
    }
    return {
      ...store,
      read: (address, range) =>
        store.read(address, range).catch((error) => {
          if (!(error instanceof MissingObject)) throw error;
          throw new MissingObject(address, `Column blocks expire after cacheDays (${cacheDays}). Start a new run.`);
        }),
      async write(address, content) {
        if (content instanceof Uint8Array) bill(content.length);
        await store.write(address, content instanceof Uint8Array ? content : billed(content));
      },
      async create(address, content) {
        const created = await store.create(address, content);
        if (created) bill(content.length);
        return created;
      },
      // The blocks of a chunk that was read again were billed, but are not kept.
      async remove(address) {
        const stored = await store.stat(address);
        await store.remove(address);
        bill(-(stored?.size ?? 0));
      },
    };
  }
}
