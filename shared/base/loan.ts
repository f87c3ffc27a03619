const SLAB_BYTES = 2 ** 20;
const MOST_IDLE_BYTES = 64 * 2 ** 20;

/** Size -> buffers that are not lent out. */
const idle = new Map<number, ArrayBuffer[]>();
let idleBytes = 0;

/**
 * Memory for a while. A pass goes through far more bytes than it holds at once; with fresh buffers for all of them, page
 * faults and the garbage collector took a tenth of a run.
 */
export class Loan {
  protected readonly buffers: ArrayBuffer[] = [];
  private free = 0;

  /** Bytes of any content, which start at a multiple of 8 in their buffer. */
  readonly allocate = (length: number): Uint8Array => {
    const room = Math.ceil(length / 8) * 8;
    if (room > this.free || this.buffers.length === 0) {
      const size = Math.max(SLAB_BYTES, 2 ** Math.ceil(Math.log2(room)));
      const reused = idle.get(size)?.pop();
      idleBytes -= reused ? size : 0;
      this.buffers.push(reused ?? (Buffer.allocUnsafeSlow(size).buffer as ArrayBuffer));
      this.free = size;
    }
    const buffer = this.buffers[this.buffers.length - 1];
    this.free -= room;
    return new Uint8Array(buffer, buffer.byteLength - this.free - room, length);
  };

  /** Nothing may read what was allocated after this. A loan that never ends is collected like any garbage. */
  end(): void {
    for (const buffer of this.buffers.splice(0)) {
      if (idleBytes + buffer.byteLength > MOST_IDLE_BYTES) continue;
      idleBytes += buffer.byteLength;
      idle.set(buffer.byteLength, [...(idle.get(buffer.byteLength) ?? []), buffer]);
    }
  }
}
