/** An address is an absolute path or `s3://bucket/key`. */
export interface ObjectInfo {
  address: string;
  size: number;
  /** Changes whenever the content does: an ETag, or a file's size and times. */
  version: string;
}

export interface ByteRange {
  start: number;
  /** Exclusive, and clipped to the object's size. */
  end: number;
  /** The read fails with an InputError if the object has another version by now. */
  version?: string;
}

export interface Store {
  /** Every object whose address starts with `prefix`, at any depth, in order of address. */
  list(prefix: string): Promise<ObjectInfo[]>;
  stat(address: string): Promise<ObjectInfo | undefined>;
  /** The caller owns the bytes, which start at a multiple of 8 in their buffer. */
  read(address: string, range?: ByteRange): Promise<Uint8Array>;
  /** Readers see the whole object or none of it. Pieces are written as they come, in bounded memory. */
  write(address: string, content: Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void>;
  /** Writes unless the object exists, and says whether it did: the first of two racing writers wins. */
  create(address: string, content: Uint8Array): Promise<boolean>;
  /** An object that is not there is no error. */
  remove(address: string): Promise<void>;
}

export function isS3(address: string): boolean {
  return address.startsWith("s3://");
}
