import type { ExpectedPass } from "../pass/expected.ts";
import { MEMORY_BYTES } from "./index.ts";

/** For `plan`: the passes of a join whose second table takes so many bytes. */
export function expectedJoin(joinedBytes: number, columns: number): ExpectedPass[] {
  const pass = (label: string) => ({ label, rounds: 1, secondsPerRow: 3e-7 + columns * 1e-8 });
  return (joinedBytes <= MEMORY_BYTES ? ["joining"] : ["partitioning by key", "matching keys", "joining"]).map(pass);
}
