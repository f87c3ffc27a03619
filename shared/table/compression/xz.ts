// The package's stream stops after the first of several joined streams, and allows one reader at a time in a process.
// So this drives its WebAssembly build of XZ Embedded directly.
import library from "xz-decompress";
import { Unsupported } from "../files/damage.ts";
import type { Decoder, DecoderInput, Decoding } from "./decoder.ts";

interface Exports {
  memory: WebAssembly.Memory;
  create_context(): number;
  destroy_context(context: number): void;
  supply_input(context: number, length: number): void;
  get_next_output(context: number): number;
}

interface Loader {
  _getModuleInstance(): Promise<void>;
  _moduleInstance: { exports: Exports };
}

/** The words of a context. */
const [CAPACITY, INPUT, INPUT_USED, OUTPUT, OUTPUT_USED] = [0, 1, 2, 4, 5];
const [OK, STREAM_END] = [0, 1];
const [MEMORY_ERROR, MEMORY_LIMIT, OPTIONS_ERROR, CUT_SHORT] = [3, 4, 6, 8];

function failure(status: number): Error {
  if (status === MEMORY_ERROR || status === MEMORY_LIMIT)
    return new Unsupported("an xz dictionary of more than 64 MiB");
  if (status === OPTIONS_ERROR) return new Unsupported("an xz filter for programs, or a SHA-256 checksum");
  return new Error(status === CUT_SHORT ? "unexpected end of file" : "invalid xz data");
}

function* stream(input: DecoderInput, xz: Exports): Decoding {
  const context = xz.create_context();
  // Memory may grow in any call, which ends the life of a view.
  const words = () => new Uint32Array(xz.memory.buffer, context, OUTPUT_USED + 1);
  try {
    for (let status = OK; status !== STREAM_END; ) {
      const bytes = yield* input.peek(words()[CAPACITY]);
      new Uint8Array(xz.memory.buffer).set(bytes, words()[INPUT]);
      xz.supply_input(context, bytes.length);
      status = xz.get_next_output(context);
      if (status !== OK && status !== STREAM_END) throw failure(status);
      const state = words();
      const output = new Uint8Array(xz.memory.buffer, state[OUTPUT], state[OUTPUT_USED]).slice();
      input.skip(state[INPUT_USED]);
      state[OUTPUT_USED] = 0;
      yield output;
    }
  } finally {
    xz.destroy_context(context);
  }
}

export async function xzDecoder(): Promise<Decoder> {
  const loader = library.XzReadableStream as unknown as Loader;
  await loader._getModuleInstance();
  const xz = loader._moduleInstance.exports;
  return function* (input) {
    while (!(yield* input.isAtEnd())) {
      // Zeros may pad the space between streams.
      if (input.unread[0] === 0) input.skip(1);
      else yield* stream(input, xz);
    }
  };
}
