// The package's stream stops after the first of several joined streams, and allows one reader at a time in a process.
// So this drives its WebAssembly build of XZ Embedded directly.
import library from "xz-decompress";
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
const FAILURES: Record<number, string> = {
  2: "an xz checksum other than CRC32 or CRC64",
  3: "an xz dictionary over the limit of 64 MiB",
  4: "an xz dictionary over the limit of 64 MiB",
  6: "an xz filter or checksum that is not supported",
  8: "unexpected end of file",
};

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
      if (status !== OK && status !== STREAM_END) throw new Error(FAILURES[status] ?? "invalid xz data");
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
