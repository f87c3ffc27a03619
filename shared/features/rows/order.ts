const ALL_ROWS = new Uint16Array(2 ** 16);
let numbered = 0;

/** 0, 1, ... `rows - 1`. Do not change it. */
export function everyRow(rows: number): Uint16Array {
  for (; numbered < rows; numbered++) ALL_ROWS[numbered] = numbered;
  return ALL_ROWS.subarray(0, rows);
}

/** Whether the order came from `everyRow`, in which case picking these rows needs no copy. */
export function isEveryRow(rows: Uint16Array): boolean {
  return rows.buffer === ALL_ROWS.buffer && rows.byteOffset === 0;
}
