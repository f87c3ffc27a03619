import { InputError } from "../base/errors.ts";

/** An address is an absolute path or `s3://bucket/key`. */
export interface ObjectInfo {
  address: string;
  size: number;
  /** Changes whenever the content does: an ETag, or a file's size and times. */
  version: string;
  /** Set if the object cannot be read until it is restored. */
  archived?: { storageClass: string; restoring: boolean };
}

/** Whose AWS credentials and region to use, if not the environment's. */
export interface Account {
  profile?: string;
  region?: string;
}

export interface ByteRange {
  start: number;
  /** Exclusive, and clipped to the object's size. */
  end: number;
  /** The read fails with an InputError if the object has another version by now. */
  version?: string;
  /** Where the bytes go, if not into a new buffer. */
  allocate?(length: number): Uint8Array;
}

export type Content = Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export interface Store {
  account?: Account;
  /** Every object whose address starts with `prefix`, at any depth, in order of address; or any `max` of them. */
  list(prefix: string, options?: { max?: number }): Promise<ObjectInfo[]>;
  stat(address: string): Promise<ObjectInfo | undefined>;
  /** The caller owns the bytes, which start at a multiple of 8 in their buffer. Throws `MissingObject` if absent. */
  read(address: string, range?: ByteRange): Promise<Uint8Array>;
  /**
   * Readers see the whole object or none of it. Pieces are written as they come, in bounded memory. A piece's memory is
   * the caller's again once the next is asked for.
   */
  write(address: string, content: Content): Promise<void>;
  /** Writes unless the object exists, and says whether it did: the first of two racing writers wins. */
  create(address: string, content: Uint8Array): Promise<boolean>;
  /** An object that is not there is no error. */
  remove(address: string): Promise<void>;
}

export function isS3(address: string): boolean {
  return address.startsWith("s3://");
}

export class MissingObject extends InputError {
  readonly code = "ENOENT";

  constructor(address: string, remedy = "Check the path; if it was deleted during a run, start the run again.") {
    super(`${address} does not exist. ${remedy}`);
  }
}

/** S3's 403. Without s3:ListBucket it is also the answer for an object that does not exist, such as a folder. */
export class AccessDenied extends InputError {}

/** For a path that may be a file or a folder, when S3 denies both. */
export function bothDenied(asFile: AccessDenied, asFolder: AccessDenied): AccessDenied {
  return new AccessDenied(`${asFile.message}\nAs a folder: ${asFolder.message}`);
}

/** AWS could not be reached, or refused. The message says all; a stack trace would add nothing. */
export class ServiceError extends Error {}

export function changedDuringRun(address: string): InputError {
  return new InputError(`${address} changed during the run. Start the run again once the file is complete.`);
}

/** For `.catch`: gives undefined for a missing object, and throws any other error again. */
export function unlessMissing(error: unknown): undefined {
  if (error instanceof MissingObject) return undefined;
  throw error;
}

/** A store that hands each call to the one that `choose` gives for its address. */
export function routed(choose: (address: string, access: "read" | "write") => Store | Promise<Store>): Store {
  return {
    list: async (prefix, options) => (await choose(prefix, "read")).list(prefix, options),
    stat: async (address) => (await choose(address, "read")).stat(address),
    read: async (address, range) => (await choose(address, "read")).read(address, range),
    write: async (address, content) => (await choose(address, "write")).write(address, content),
    create: async (address, content) => (await choose(address, "write")).create(address, content),
    remove: async (address) => (await choose(address, "write")).remove(address),
  };
}
