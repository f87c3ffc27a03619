import type { _Object, HeadObjectCommandOutput, ListObjectsV2Output, ListObjectsV2Request } from "@aws-sdk/client-s3";
import type { ObjectInfo } from "./store.ts";

const PAGE_KEYS = 1000;

/** Glacier Instant Retrieval is read like any other class. */
const isArchiveClass = (storageClass?: string) => storageClass === "GLACIER" || storageClass === "DEEP_ARCHIVE";

function listedInfo(bucket: string, { Key, Size = 0, ETag = "", StorageClass, RestoreStatus }: _Object): ObjectInfo {
  const info = { address: `s3://${bucket}/${Key}`, size: Size, version: ETag };
  if (!StorageClass || !isArchiveClass(StorageClass) || RestoreStatus?.IsRestoreInProgress === false) return info;
  return { ...info, archived: { storageClass: StorageClass, restoring: RestoreStatus?.IsRestoreInProgress === true } };
}

/** Unlike a listing, HEAD also shows the archive tiers of Intelligent-Tiering. */
export function headInfo(address: string, head: HeadObjectCommandOutput): ObjectInfo {
  const { ContentLength = 0, ETag = "", StorageClass, ArchiveStatus, Restore = "" } = head;
  const info = { address, size: ContentLength, version: ETag };
  const storageClass = isArchiveClass(StorageClass) ? StorageClass : ArchiveStatus;
  if (!storageClass || Restore.includes('ongoing-request="false"')) return info;
  return { ...info, archived: { storageClass, restoring: Restore !== "" } };
}

export async function listObjects(
  fetchPage: (request: ListObjectsV2Request) => Promise<ListObjectsV2Output>,
  { Bucket, Key: Prefix }: { Bucket: string; Key: string },
  max = Infinity,
): Promise<ObjectInfo[]> {
  const found: ObjectInfo[] = [];
  const request: ListObjectsV2Request = { Bucket, Prefix, MaxKeys: max < PAGE_KEYS ? max : undefined };
  while (found.length < max) {
    const { Contents = [], NextContinuationToken } = await fetchPage({ ...request });
    // Asked for only when needed, since directory buckets and other stores do not know this attribute.
    if (!request.OptionalObjectAttributes && Contents.some(({ StorageClass }) => isArchiveClass(StorageClass))) {
      request.OptionalObjectAttributes = ["RestoreStatus"];
      continue;
    }
    // The console's folders are empty objects.
    for (const object of Contents) if (!object.Key?.endsWith("/")) found.push(listedInfo(Bucket, object));
    if (!NextContinuationToken) break;
    request.ContinuationToken = NextContinuationToken;
  }
  // S3 orders by UTF-8 bytes. Splits follow the order of files, so it must be the folder store's.
  return found.sort((a, b) => (a.address < b.address ? -1 : 1)).slice(0, max);
}
