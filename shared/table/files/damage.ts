import { InputError, messageOf } from "../../base/errors.ts";
import { EXPANSION, MAX_DEPTH } from "../limits.ts";
import type { RandomAccess } from "./bytes.ts";

export function damaged(label: string, reason: string): InputError {
  return new InputError(`${label} is damaged or cut short (${reason}). Copy or write it again.`);
}

export function checkExpansion(packed: number, unpacked: number, label: string): void {
  if (unpacked <= EXPANSION.bytes || unpacked <= EXPANSION.ratio * packed) return;
  throw new InputError(
    `${label} expands to more than ${EXPANSION.ratio} times its size, which is the limit. If it is sound, unpack it first.`,
  );
}

/** Values or a schema nested past the limit. */
export class TooDeep extends Error {}

/** Sound bytes that use a feature, or pass a limit, that the reader does not handle. The message names it. */
export class Unsupported extends Error {}

/** Tells a failure of the store, which a retry may cure, from a library's complaint about the bytes. */
export class Blame {
  private outside: unknown;

  constructor(private readonly label: string) {}

  readonly onRead = (error: unknown): never => {
    this.outside = error;
    throw error;
  };

  readonly onFailure = (error: unknown): never => {
    if (error instanceof TooDeep) {
      throw new InputError(
        `${this.label} has values nested more than ${MAX_DEPTH} deep, which is the limit. Write it with flatter columns.`,
      );
    }
    if (error instanceof Unsupported)
      throw new InputError(
        `${this.label} has ${error.message}, which bucketfit does not read. Unpack it, or write it with the usual settings.`,
      );
    throw this.outside ?? (error instanceof InputError ? error : damaged(this.label, messageOf(error)));
  };

  /** The same bytes, whose failures count as the store's. */
  watching(access: RandomAccess): RandomAccess {
    return {
      size: access.size,
      slice: (start, end) => access.slice(start, end).catch(this.onRead),
      stream: (...range) => guarded(access.stream(...range), this.onRead),
    };
  }

  attempt<Result>(decode: () => Result): Result {
    try {
      return decode();
    } catch (error) {
      return this.onFailure(error);
    }
  }
}

export async function* guarded<Item>(
  items: AsyncIterable<Item> | Item[],
  onError: (error: unknown) => never,
): AsyncGenerator<Item> {
  try {
    yield* items;
  } catch (error) {
    onError(error);
  }
}
