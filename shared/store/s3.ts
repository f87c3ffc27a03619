import { extname } from "node:path/posix";
import { Readable } from "node:stream";
import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  type S3Client,
} from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import { type AccessMode, type BucketAccess, bucketOf, modeFor } from "./access.ts";
import { locate, S3Clients, type S3Options } from "./s3-client.ts";
import { attemptsOf, explained, nameOf, statusOf, type Verb, withRetries } from "./s3-errors.ts";
import { headInfo, listObjects } from "./s3-list.ts";
import { readObject } from "./s3-read.ts";
import { type ByteRange, type Content, type Store, unlessMissing } from "./store.ts";

/** With S3's 10,000 parts, this allows objects of 160 GiB. */
const PART_BYTES = 16 * 2 ** 20;
const CONTENT_TYPES: Record<string, string> = {
  ".json": "application/json",
  ".html": "text/html; charset=utf-8",
  ".csv": "text/csv; charset=utf-8",
};

export interface S3Store extends Store {
  /**
   * Replaces a small object by `change(content)`, and starts over if another writer came between. Nothing is written
   * if `change` gives nothing.
   */
  update(address: string, change: (content: Uint8Array | undefined) => Uint8Array | undefined): Promise<void>;
  /** The same connections, for a config that reads requester-pays or public buckets. */
  withAccess(access: BucketAccess | undefined): S3Store;
  /** The region of a bucket, or without one the configured region. */
  regionOf(bucket?: string): Promise<string>;
  modeOf(bucket: string): AccessMode;
}

/** The upload keeps pieces until a part is full, by when their writer may have reused them. */
async function* copies(pieces: Exclude<Content, Uint8Array>): AsyncGenerator<Buffer> {
  for await (const piece of pieces) yield Buffer.from(piece);
}

function storeOver(clients: S3Clients, account: Store["account"], access?: BucketAccess): S3Store {
  const modeAt = (address: string) => modeFor(access, bucketOf(address));
  const payer = (address: string) => (modeAt(address) === "requesterPays" ? ("requester" as const) : undefined);
  const source = (address: string) => ({ ...locate(address), RequestPayer: payer(address) });
  const target = (address: string) => ({ ...source(address), ContentType: CONTENT_TYPES[extname(address)] });
  const send = <Value>(address: string, request: (client: S3Client) => Promise<Value>) =>
    clients.send(locate(address).Bucket, modeAt(address), request);

  function failure(verb: Verb, address: string) {
    return (error: unknown): never => {
      throw explained(error, verb, address, modeAt(address));
    };
  }

  function get(address: string, range?: ByteRange) {
    const request = (conditions: object) =>
      send(address, (s3) => s3.send(new GetObjectCommand({ ...source(address), ...conditions })));
    return readObject(request, address, range, clients.timeouts.stallMs).catch(failure("read", address));
  }

  async function head(address: string) {
    try {
      return await withRetries(() => send(address, (s3) => s3.send(new HeadObjectCommand(source(address)))));
    } catch (error) {
      // An answer to HEAD has no body, so it takes a GET to learn why S3 refuses.
      if (statusOf(error) === 400 || statusOf(error) === 403) await get(address, { start: 0, end: 1 });
      return failure("read", address)(error);
    }
  }

  function putBytes(address: string, Body: Uint8Array, condition = {}) {
    return send(address, (s3) => s3.send(new PutObjectCommand({ ...target(address), Body, ...condition })));
  }

  function putIf(address: string, bytes: Uint8Array, condition: { IfMatch: string } | { IfNoneMatch: "*" }) {
    return withRetries(async (attempt) => {
      try {
        await putBytes(address, bytes, condition);
        return true;
      } catch (error) {
        if (statusOf(error) !== 412 && nameOf(error) !== "NoSuchKey") throw error;
        if (attempt === 1 && attemptsOf(error) === 1) return false;
        // The writer who came first may be this one, in an attempt whose answer was lost.
        const stored = await get(address).catch(unlessMissing);
        return stored !== undefined && Buffer.compare(stored.bytes, bytes) === 0;
      }
    }).catch(failure("write", address));
  }

  async function put(address: string, content: Content): Promise<unknown> {
    if (content instanceof Uint8Array) return withRetries(() => putBytes(address, content));
    const client = await clients.clientFor(locate(address).Bucket, modeAt(address));
    const params = { ...target(address), Body: Readable.from(copies(content), { highWaterMark: 1 }) };
    return new Upload({ client, params, partSize: PART_BYTES, queueSize: 2 }).done();
  }

  return {
    account,
    withAccess: (given) => storeOver(clients, account, given),
    modeOf: (bucket) => modeFor(access, bucket),
    regionOf: (bucket) => (bucket ? clients.regionOf(bucket, modeFor(access, bucket)) : clients.homeRegion()),

    async list(prefix, { max } = {}) {
      const RequestPayer = payer(prefix);
      return listObjects(
        (request) =>
          withRetries(() => send(prefix, (s3) => s3.send(new ListObjectsV2Command({ ...request, RequestPayer })))),
        locate(prefix),
        max,
      ).catch(failure("list", prefix));
    },

    async stat(address) {
      const { Key } = locate(address);
      if (Key === "" || Key.endsWith("/")) return undefined;
      const answer = await head(address).catch(unlessMissing);
      return answer && headInfo(address, answer);
    },

    read: async (address, range) => (await get(address, range)).bytes,
    write: async (address, content) => void (await put(address, content).catch(failure("write", address))),
    create: (address, content) => putIf(address, content, { IfNoneMatch: "*" }),

    async remove(address) {
      const request = () => send(address, (s3) => s3.send(new DeleteObjectCommand(source(address))));
      await withRetries(request).catch(failure("delete", address));
    },

    async update(address, change) {
      for (;;) {
        const stored = await get(address).catch(unlessMissing);
        const content = change(stored?.bytes);
        const condition = stored?.version ? { IfMatch: stored.version } : ({ IfNoneMatch: "*" } as const);
        if (!content || (await putIf(address, content, condition))) return;
      }
    },
  };
}

export function s3Store(options: S3Options = {}): S3Store {
  return storeOver(new S3Clients(options), { profile: options.profile, region: options.region });
}
