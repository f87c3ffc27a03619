import fc from "fast-check";
import { expect, test } from "vitest";
import { Scanner } from "../../shared/kernels/scanner.ts";
import { toFloats } from "../../shared/table/cells.ts";

/** The numbers of a column between two others, fed in pieces of this many bytes. */
function scanned(cells, decimal, markers, piece) {
  const scanner = new Scanner([], markers);
  scanner.shape(1);
  const dialect = { delimiter: ";", quotes: true, width: 3, minWidth: 3, keepsEmptyRows: true, header: Buffer.of() };
  scanner.configure(dialect, [1]);
  scanner.open(0, 0);
  scanner.start([{ mode: "numbers", decimal }]);
  const text = Buffer.from(cells.map((cell) => `-1.5;${cell.replaceAll(".", decimal)};2\n`).join(""));
  for (let [at, status] = [0, "needsText"]; status !== "stopped"; status = scanner.read(Infinity, at >= text.length)) {
    if (status !== "needsText") continue;
    scanner.feed(text.subarray(at, at + piece));
    at += piece;
  }
  const { numbers } = scanner.finish(0);
  const { marked, ambiguous, missing, fractional, binary } = numbers;
  scanner.release();
  return { values: [...toFloats(numbers)], marked, ambiguous, missing, fractional, binary };
}

test("a column keeps its values and its counts as it widens from short integers to decimals and floats", () => {
  const digits = (maxLength) => fc.string({ unit: fc.constantFrom(..."0015789"), maxLength, size: "max" });
  const decimals = (wholes, places) =>
    fc.tuple(fc.constantFrom("", "-"), digits(wholes), digits(places)).map(([sign, a, b]) => `${sign}${a}.${b}`);
  const odd = fc.string({ unit: fc.constantFrom(..."1.-x"), maxLength: 9 });
  const kinds = [digits(1), digits(4), digits(10), decimals(3, 3), decimals(2, 6), decimals(7, 1), decimals(5, 9), odd];
  const stretches = fc.array(
    fc.oneof(...kinds.map((kind) => fc.array(kind, { minLength: 1, maxLength: 30, size: "max" }))),
    {
      minLength: 1,
      maxLength: 3,
    },
  );
  const check = (drawn, decimal, markers, piece) => {
    const cells = drawn.flat();
    const isNumber = (cell) => /^-?(\d+\.?\d*|\.\d+)$/.test(cell) && !markers.includes(Number(cell));
    const numbers = cells.filter(isNumber);
    const ambiguous = numbers.filter((cell) => /^-?[1-9]\d{0,2}\.\d{3}$/.test(cell)).length;
    expect(scanned(cells, decimal, markers, piece)).toEqual({
      values: cells.map((cell) => (isNumber(cell) ? Number(cell) + 0 : Number.NaN)),
      marked: numbers.filter((cell) => cell.includes(".")).length - ambiguous,
      ambiguous,
      missing: cells.length - numbers.length,
      fractional: numbers.some((cell) => Number(cell) < 0 || !Number.isInteger(Number(cell))),
      binary: numbers.every((cell) => [0, 1].includes(Number(cell))),
    });
  };
  const settings = [fc.constantFrom(".", ","), fc.constantFrom([], [], [1, 0.5]), fc.constantFrom(50, 1e4)];
  fc.assert(fc.property(stretches, ...settings, check), { seed: 1, numRuns: 500 });
});
