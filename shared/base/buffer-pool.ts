import { aligned } from "./aligned.ts";

const SLAB_BYTES = 2 ** 20;
const MAX_IDLE_BYTES = 64 * 2 ** 20;

/** The pool: buffers that no lease holds, longest idle first. */
const idle: ArrayBuffer[] = [];
let idleBytes = 0;

function takeBuffer(size: number): ArrayBuffer {
  const index = idle.findLastIndex((buffer) => buffer.byteLength === size);
  if (index < 0) return Buffer.allocUnsafeSlow(size).buffer as ArrayBuffer;
  idleBytes -= size;
  return idle.splice(index, 1)[0];
}

/**
 * Buffers from the pool, held until `release`. A pass goes through far more bytes than it holds at once, and without a
 * pool it spends a tenth of its time on page faults and garbage collection.
 */
export class BufferLease {
  protected readonly buffers: ArrayBuffer[] = [];
  private free = 0;

  /** Gives uninitialised bytes, aligned to 8. */
  readonly allocate = (length: number): Uint8Array => {
    const padded = aligned(length);
    if (padded > this.free || this.buffers.length === 0) {
      const size = Math.max(SLAB_BYTES, 2 ** Math.ceil(Math.log2(padded)));
      this.buffers.push(takeBuffer(size));
      this.free = size;
    }
    const buffer = this.buffers[this.buffers.length - 1];
    this.free -= padded;
    return new Uint8Array(buffer, buffer.byteLength - this.free - padded, length);
  };

  /** Nothing may read what was allocated after this. A lease that is never released is collected like any garbage. */
  release(): void {
    for (const buffer of this.buffers.splice(0)) {
      if (buffer.byteLength > MAX_IDLE_BYTES) continue;
      idleBytes += buffer.byteLength;
      idle.push(buffer);
    }
    // Evict the oldest buffers, whose sizes suited an earlier pass.
    while (idleBytes > MAX_IDLE_BYTES) idleBytes -= (idle.shift() as ArrayBuffer).byteLength;
  }
}
