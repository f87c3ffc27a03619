import { InputError, messageOf } from "../../base/errors.ts";
import { EXPANSION } from "../limits.ts";

export function damaged(label: string, reason: string): InputError {
  return new InputError(`${label} is damaged or cut short (${reason}). Copy or write it again.`);
}

export function checkExpansion(packed: number, unpacked: number, label: string): void {
  if (unpacked <= EXPANSION.bytes || unpacked <= EXPANSION.ratio * packed) return;
  throw new InputError(
    `${label} expands to more than ${EXPANSION.ratio} times its size, which is the limit. If it is sound, unpack it first.`,
  );
}

/** Tells a failure of the store, which a retry may cure, from a library's complaint about the bytes. */
export class Blame {
  private outside: unknown;

  constructor(private readonly label: string) {}

  readonly onRead = (error: unknown): never => {
    this.outside = error;
    throw error;
  };

  readonly onFailure = (error: unknown): never => {
    throw this.outside ?? (error instanceof InputError ? error : damaged(this.label, messageOf(error)));
  };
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
