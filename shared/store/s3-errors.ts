import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, InputError, messageOf } from "../base/errors.ts";
import type { AccessMode } from "./access.ts";
import { AccessDenied, changedDuringRun, MissingObject, ServiceError } from "./store.ts";

const ATTEMPTS = 5;
const NETWORK_FAULTS = ["ECONNRESET", "EPIPE", "ETIMEDOUT", "EAI_AGAIN", "ERR_STREAM_PREMATURE_CLOSE"];

interface SdkError {
  name?: string;
  $metadata?: { httpStatusCode?: number; attempts?: number };
  $response?: { headers?: Record<string, string> };
  Region?: string;
}

export const statusOf = (error: unknown) => (error as SdkError)?.$metadata?.httpStatusCode;
export const attemptsOf = (error: unknown) => (error as SdkError)?.$metadata?.attempts ?? 1;
export const nameOf = (error: unknown) => (error as SdkError)?.name ?? "";

/** The bucket's region, which S3 gives in a header, or in the body if it refuses a signature for another. */
export function regionNamedIn(error: unknown): string | undefined {
  const { $response, Region } = (error ?? {}) as SdkError;
  return $response?.headers?.["x-amz-bucket-region"] ?? Region;
}

/** A body that stalled, ended early or was not the one asked for. */
export class BrokenBody extends Error {}

function isTransient(error: unknown): boolean {
  const status = statusOf(error) ?? 0;
  if (status === 409 || status === 429 || status >= 500 || error instanceof BrokenBody) return true;
  // BadDigest: the body was damaged on its way.
  return /Timeout|Throttl|BadDigest/.test(nameOf(error)) || NETWORK_FAULTS.includes(codeOf(error) ?? "");
}

/** The SDK retries neither a broken body nor a 409, and gives up early once its retry budget is spent. */
export async function withRetries<Value>(attempt: (number: number) => Promise<Value>): Promise<Value> {
  for (let number = 1; ; number++) {
    try {
      return await attempt(number);
    } catch (error) {
      if (number === ATTEMPTS || !isTransient(error)) throw error;
      await sleep(Math.random() * 50 * 3 ** (number - 1));
    }
  }
}

export type Verb = "list" | "read" | "write" | "delete";

const PERMISSIONS = { list: "s3:ListBucket", read: "s3:GetObject", write: "s3:PutObject", delete: "s3:DeleteObject" };
const BAD_CREDENTIALS =
  /^(CredentialsProviderError|ExpiredToken|TokenRefresh|InvalidAccessKeyId|InvalidToken|Signature)/;

/** S3's code and its own words. An answer to HEAD has neither. */
function reasonOf(error: unknown): string {
  const name = codeOf(error) ?? nameOf(error);
  const message = messageOf(error).replace(/\.$/, "");
  if (message === "UnknownError") return `HTTP ${statusOf(error)}`;
  if (error instanceof BrokenBody || message.includes(name)) return message;
  return message ? `${name}: ${message}` : name;
}

function remedyForDenial(reason: string, verb: Verb, mode: AccessMode): string {
  if (/\bkms:/.test(reason)) return "Allow that on the key. A stack is given keys by dataKeys, bucketKey or workKey.";
  if (mode === "anonymous") return `The bucket does not grant ${PERMISSIONS[verb]} to the public. Remove anonymous.`;
  const remedies = [`It takes ${PERMISSIONS[verb]}, and the use of the KMS key if there is one.`];
  if (verb === "read") remedies.push("Without s3:ListBucket, S3 says the same of an object that does not exist.");
  if (mode === "signed" && (verb === "read" || verb === "list")) {
    remedies.push("A requester-pays bucket needs data.requesterPays: true.");
  }
  return remedies.join(" ");
}

/** Keeps S3's reason, and adds what the user can do about it. */
export function explained(error: unknown, verb: Verb, address: string, mode: AccessMode): unknown {
  const [name, status, reason] = [nameOf(error), statusOf(error), reasonOf(error)];
  const cannot = `Cannot ${verb} ${address}`;
  const refusal = (text: string) => new InputError(`${cannot}: ${text}`);
  if (BAD_CREDENTIALS.test(name)) {
    const publicBucket = status === undefined ? " For a public bucket, set data.anonymous: true." : "";
    return refusal(`no valid AWS credentials (${reason}). Sign in, or set AWS_PROFILE.${publicBucket}`);
  }
  if (name === "NoSuchBucket") return refusal("there is no such bucket. Check its name.");
  if (name === "InvalidObjectState") return refusal(`it is archived (${reason}). Restore it from Glacier first.`);
  if (name === "RequestTimeTooSkewed") return refusal(`${reason}. Set this machine's clock.`);
  if (name.startsWith("KMS.") && !isTransient(error)) return refusal(`${reason}. Check the state of its KMS key.`);
  if (status === 404 && verb === "read") return new MissingObject(address);
  if (status === 412 && verb === "read") return changedDuringRun(address);
  if (status === 403) {
    return new AccessDenied(`${cannot}: access is denied (${reason}). ${remedyForDenial(reason, verb, mode)}`);
  }
  if (status === undefined && codeOf(error) === undefined && !isTransient(error)) return error;
  return new ServiceError(`${cannot}: ${reason}`, { cause: error });
}
