import { expect, test } from "vitest";
import { BufferLease } from "../../shared/base/buffer-pool.ts";

test("what a lease allocates is aligned and does not overlap", () => {
  const lease = new BufferLease();
  const pieces = [0, 3, 1000, 2 ** 20, 5, 3 * 2 ** 20].map((length, i) => lease.allocate(length).fill(i));
  expect(pieces.map((piece, i) => piece.byteOffset % 8 === 0 && piece.every((byte) => byte === i))).not.toContain(
    false,
  );
});

test("memory is reused once its lease is released, and tests spoil it first", () => {
  const [first, second] = [new BufferLease(), new BufferLease()];
  const held = first.allocate(16).fill(1);
  expect(second.allocate(16).buffer).not.toBe(held.buffer);
  first.release();
  expect(held[0]).toBe(0xa5);
  expect(new BufferLease().allocate(16).buffer).toBe(held.buffer);
});

test("buffers of a size that is no longer asked for give way to others", () => {
  const small = new BufferLease();
  for (let megabyte = 0; megabyte < 64; megabyte++) small.allocate(2 ** 20);
  small.release();
  const large = new BufferLease();
  const { buffer } = large.allocate(8 * 2 ** 20);
  large.release();
  expect(new BufferLease().allocate(8 * 2 ** 20).buffer === buffer).toBe(true);
});
