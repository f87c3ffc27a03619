import { InputError } from "../base/errors.ts";
import type { ResolvedConfig } from "../config/schema.ts";
import { isS3 } from "./store.ts";

/** How requests to a bucket are made. */
export type AccessMode = "signed" | "requesterPays" | "anonymous";

/** Plain data, so that it can be sent to a thread. */
export interface BucketAccess {
  named: Map<string, AccessMode>;
  /** For a bucket that only a catalog or a table's metadata names. */
  others: AccessMode;
}

export const bucketOf = (address: string): string => address.split("/", 3)[2];

/** The bytes of these files in each bucket. Local files are left out. */
export function bytesByBucket(files: Iterable<{ address: string; size: number }>): Map<string, number> {
  const bytes = new Map<string, number>();
  for (const { address, size } of files) {
    if (isS3(address)) bytes.set(bucketOf(address), (bytes.get(bucketOf(address)) ?? 0) + size);
  }
  return bytes;
}

export function modeFor(access: BucketAccess | undefined, bucket: string): AccessMode {
  return access?.named.get(bucket) ?? access?.others ?? "signed";
}

interface Section {
  path: string[];
  requesterPays?: boolean;
  anonymous?: boolean;
}

function modeOf({ requesterPays, anonymous }: Section, key: string): AccessMode {
  if (requesterPays && anonymous) {
    throw new InputError(`${key} has both requesterPays and anonymous, but whoever pays must sign in. Remove one.`);
  }
  if (requesterPays) return "requesterPays";
  return anonymous ? "anonymous" : "signed";
}

/**
 * The keys of `data` hold for the buckets of its paths and of the split's, and those of `data.join` for its own.
 * `ownBuckets` are a deployment's, which are always read with its credentials.
 */
export function bucketAccess({ data, split, run }: ResolvedConfig, ownBuckets: string[] = []): BucketAccess {
  const splitPaths = [split.test, split.validation].flatMap((part) =>
    typeof part === "object" && "path" in part ? part.path : [],
  );
  const sections = [
    { mode: modeOf(data, "data"), paths: [...data.path, ...splitPaths], inCatalog: data.path.length === 0 },
    ...(data.join
      ? [{ mode: modeOf(data.join, "data.join"), paths: data.join.path, inCatalog: data.join.path.length === 0 }]
      : []),
  ];
  const named = new Map<string, AccessMode>(run !== undefined && isS3(run) ? [[bucketOf(run), "signed"]] : []);
  for (const { mode, paths } of sections) {
    for (const bucket of paths.filter(isS3).map(bucketOf)) {
      const earlier = named.get(bucket) ?? "signed";
      if (earlier === "signed") named.set(bucket, mode);
      else if (mode !== "signed" && mode !== earlier) {
        throw new InputError(
          `data and data.join read s3://${bucket}, one with ${earlier} and one with ${mode}. Use one.`,
        );
      }
    }
  }
  for (const bucket of ownBuckets) named.set(bucket, "signed");
  const catalogModes = new Set(sections.filter(({ inCatalog }) => inCatalog).map(({ mode }) => mode));
  if (catalogModes.size > 1) {
    throw new InputError(
      "data and data.join are both catalog tables, but differ in requesterPays or anonymous. Give one of them by its path.",
    );
  }
  return { named, others: [...catalogModes][0] ?? "signed" };
}
