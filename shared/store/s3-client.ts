import { S3Client } from "@aws-sdk/client-s3";
import { InputError } from "../base/errors.ts";
import { quote } from "../base/words.ts";

// The SDK's version is pinned, so its notice about what later versions need is of no use to our users.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";

/** Requests by price: LIST costs as much as PUT, HEAD as much as GET, and DELETE nothing. */
export interface RequestCounts {
  reads: number;
  writes: number;
}

export interface S3Options {
  /** Every request that is sent, retries included, is counted here. */
  counts?: RequestCounts;
  /** How long a connection may be silent before it is given up. */
  stallMs?: number;
  region?: string;
  profile?: string;
}

export const STALL_MS = 15_000;
/** Far below a function's 1,024 file descriptors. Further requests wait for a socket. */
export const SOCKETS = 64;

async function configuredRegion(profile: string | undefined): Promise<string> {
  // Any region will do for a start, since the client follows S3's redirect to the bucket's own.
  return new S3Client({ profile }).config.region().catch(() => "us-east-1");
}

export function s3Client({ counts, stallMs = STALL_MS, region, profile }: S3Options = {}): S3Client {
  const otherEndpoint = Boolean(process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL);
  // Stores that only resemble S3 may refuse checksums, and have no host name for each bucket.
  const checksums = otherEndpoint ? "WHEN_REQUIRED" : "WHEN_SUPPORTED";
  const client = new S3Client({
    profile,
    region: region ?? (() => configuredRegion(profile)),
    followRegionRedirects: true,
    forcePathStyle: otherEndpoint,
    requestChecksumCalculation: checksums,
    responseChecksumValidation: checksums,
    maxAttempts: 4,
    // Otherwise each large upload opens a connection of its own, and waits for leave to send.
    expectContinueHeader: false,
    requestHandler: {
      connectionTimeout: stallMs,
      socketTimeout: stallMs,
      httpAgent: { maxSockets: SOCKETS },
      httpsAgent: { maxSockets: SOCKETS },
    },
  });
  if (counts) {
    client.middlewareStack.add(
      (next, { commandName = "" }) =>
        (request) => {
          if (/^(Get|Head)/.test(commandName)) counts.reads++;
          else if (!/^(Delete|Abort)/.test(commandName)) counts.writes++;
          return next(request);
        },
      { step: "deserialize" },
    );
  }
  return client;
}

export function locate(address: string): { Bucket: string; Key: string } {
  const [, Bucket, Key = ""] = /^s3:\/\/([\w.-]{3,255})(?:\/(.*))?$/s.exec(address) ?? [];
  if (!Bucket) throw new InputError(`${quote(address)} is not an S3 address. Write it as s3://bucket/key.`);
  return { Bucket, Key };
}
