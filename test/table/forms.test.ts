import { expect, test } from "vitest";
import { read } from "./support.ts";

test("reads numbers, categories and quoted cells", async () => {
  const { cells } = await read('a,b,c\n1,"x,""y""",7\n2.5,,7\nNA,zz,7\n', { chunkBytes: 20 });
  expect(cells).toEqual({ a: [1, 2.5, null], b: ['x,"y"', null, "zz"], c: [7, 7, 7] });
});
