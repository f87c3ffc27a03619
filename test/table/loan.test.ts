import { expect, test } from "vitest";
import { Loan } from "../../shared/base/loan.ts";

test("what a loan allocates is aligned and does not overlap", () => {
  const loan = new Loan();
  const pieces = [0, 3, 1000, 2 ** 20, 5, 3 * 2 ** 20].map((length, i) => loan.allocate(length).fill(i));
  expect(pieces.map((piece, i) => piece.byteOffset % 8 === 0 && piece.every((byte) => byte === i))).not.toContain(
    false,
  );
});

test("memory is lent again once its loan has ended, and tests spoil it first", () => {
  const [first, second] = [new Loan(), new Loan()];
  const held = first.allocate(16).fill(1);
  expect(second.allocate(16).buffer).not.toBe(held.buffer);
  first.end();
  expect(held[0]).toBe(0xa5);
  expect(new Loan().allocate(16).buffer).toBe(held.buffer);
});

test("buffers of a size that is no longer asked for give way to others", () => {
  const small = new Loan();
  for (let megabyte = 0; megabyte < 64; megabyte++) small.allocate(2 ** 20);
  small.end();
  const large = new Loan();
  const { buffer } = large.allocate(8 * 2 ** 20);
  large.end();
  expect(new Loan().allocate(8 * 2 ** 20).buffer === buffer).toBe(true);
});
