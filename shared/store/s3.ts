import { extname } from "node:path/posix";
import { Readable } from "node:stream";
import { DeleteObjectCommand, HeadObjectCommand, ListObjectsV2Command, PutObjectCommand } from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import { locate, type S3Options, STALL_MS, s3Client } from "./s3-client.ts";
import { attemptsOf, explained, nameOf, statusOf, withRetries } from "./s3-errors.ts";
import { readObject } from "./s3-read.ts";
import { type Content, type ObjectInfo, type Store, unlessMissing } from "./store.ts";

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
}

/** The upload keeps pieces until a part is full, by when their writer may have reused them. */
async function* copies(pieces: Exclude<Content, Uint8Array>): AsyncGenerator<Buffer> {
  for await (const piece of pieces) yield Buffer.from(piece);
}

export function s3Store(options: S3Options = {}): S3Store {
  const client = s3Client(options);
  const target = (address: string) => ({ ...locate(address), ContentType: CONTENT_TYPES[extname(address)] });
  const get = (address: string, range?: Parameters<Store["read"]>[1]) =>
    readObject(client, address, range, options.stallMs ?? STALL_MS).catch(failure("read", address));

  function failure(verb: Parameters<typeof explained>[1], address: string) {
    return (error: unknown): never => {
      throw explained(error, verb, address);
    };
  }

  function putIf(address: string, Body: Uint8Array, condition: { IfMatch: string } | { IfNoneMatch: "*" }) {
    return withRetries(async (attempt) => {
      try {
        await client.send(new PutObjectCommand({ ...target(address), Body, ...condition }));
        return true;
      } catch (error) {
        if (statusOf(error) !== 412 && nameOf(error) !== "NoSuchKey") throw error;
        if (attempt === 1 && attemptsOf(error) === 1) return false;
        // The writer who came first may be this one, in an attempt whose answer was lost.
        const stored = await get(address).catch(unlessMissing);
        return stored !== undefined && Buffer.compare(stored.bytes, Body) === 0;
      }
    }).catch(failure("write", address));
  }

  async function put(address: string, content: Content): Promise<unknown> {
    if (content instanceof Uint8Array) {
      return withRetries(() => client.send(new PutObjectCommand({ ...target(address), Body: content })));
    }
    const params = { ...target(address), Body: Readable.from(copies(content), { highWaterMark: 1 }) };
    return new Upload({ client, params, partSize: PART_BYTES, queueSize: 2 }).done();
  }

  return {
    async list(prefix) {
      const { Bucket, Key: Prefix } = locate(prefix);
      const found: ObjectInfo[] = [];
      let ContinuationToken: string | undefined;
      do {
        const command = new ListObjectsV2Command({ Bucket, Prefix, ContinuationToken });
        const page = await withRetries(() => client.send(command)).catch(failure("list", prefix));
        for (const { Key = "", Size = 0, ETag = "" } of page.Contents ?? []) {
          // The console's folders are empty objects.
          if (!Key.endsWith("/")) found.push({ address: `s3://${Bucket}/${Key}`, size: Size, version: ETag });
        }
        ContinuationToken = page.NextContinuationToken;
      } while (ContinuationToken);
      // S3 orders by UTF-8 bytes. Splits follow the order of files, so it must be the folder store's.
      return found.sort((a, b) => (a.address < b.address ? -1 : 1));
    },

    async stat(address) {
      const place = locate(address);
      if (place.Key === "" || place.Key.endsWith("/")) return undefined;
      const head = await withRetries(() => client.send(new HeadObjectCommand(place)))
        .catch(failure("read", address))
        .catch(unlessMissing);
      return head && { address, size: head.ContentLength ?? 0, version: head.ETag ?? "" };
    },

    read: async (address, range) => (await get(address, range)).bytes,
    write: async (address, content) => void (await put(address, content).catch(failure("write", address))),
    create: (address, content) => putIf(address, content, { IfNoneMatch: "*" }),

    async remove(address) {
      await withRetries(() => client.send(new DeleteObjectCommand(locate(address)))).catch(failure("delete", address));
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
