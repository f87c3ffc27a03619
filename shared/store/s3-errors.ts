import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, InputError, messageOf } from "../base/errors.ts";
import { changedDuringRun, MissingObject, ServiceError } from "./store.ts";

const ATTEMPTS = 5;
const NETWORK_FAULTS = ["ECONNRESET", "EPIPE", "ETIMEDOUT", "EAI_AGAIN", "ERR_STREAM_PREMATURE_CLOSE"];

interface SdkError {
  name?: string;
  $metadata?: { httpStatusCode?: number; attempts?: number };
}

export const statusOf = (error: unknown) => (error as SdkError)?.$metadata?.httpStatusCode;
export const attemptsOf = (error: unknown) => (error as SdkError)?.$metadata?.attempts ?? 1;
export const nameOf = (error: unknown) => (error as SdkError)?.name ?? "";

/** A body that stalled, ended early or was not the one asked for. */
export class BrokenBody extends Error {}

function isTransient(error: unknown): boolean {
  const status = statusOf(error) ?? 0;
  if (status === 409 || status === 429 || status >= 500 || error instanceof BrokenBody) return true;
  return /Timeout/.test(nameOf(error)) || NETWORK_FAULTS.includes(codeOf(error) ?? "");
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

/** Turns S3's answer into what the user can do about it. */
export function explained(error: unknown, verb: "list" | "read" | "write" | "delete", address: string): unknown {
  const [name, status] = [nameOf(error), statusOf(error)];
  const cannot = `Cannot ${verb} ${address}`;
  const refusal = (remedy: string) => new InputError(`${cannot}: ${remedy}`);
  if (name === "CredentialsProviderError" || /^(ExpiredToken|InvalidAccessKeyId|InvalidToken|Signature)/.test(name)) {
    return refusal(`no valid AWS credentials (${messageOf(error)}). Sign in, or set AWS_PROFILE.`);
  }
  if (name === "NoSuchBucket") return refusal("there is no such bucket. Check its name.");
  if (name === "InvalidObjectState") return refusal("it is archived. Restore it from Glacier first.");
  if (status === 404 && verb === "read") return new MissingObject(address);
  if (status === 412 && verb === "read") return changedDuringRun(address);
  if (status === 403) {
    const rights = { list: "s3:ListBucket", read: "s3:GetObject", write: "s3:PutObject", delete: "s3:DeleteObject" };
    const absent = verb === "read" ? " Without s3:ListBucket, S3 says the same of an object that does not exist." : "";
    return refusal(`access is denied. It takes ${rights[verb]}, and the use of the KMS key if there is one.${absent}`);
  }
  if (status === undefined && codeOf(error) === undefined && !isTransient(error)) return error;
  return new ServiceError(`${cannot}: ${messageOf(error) || codeOf(error) || name}`, { cause: error });
}
