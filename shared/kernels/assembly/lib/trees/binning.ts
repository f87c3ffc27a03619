function step(edge: usize, value: f64, bytes: usize): usize {
  return edge + (bytes & -((load<f64>(edge + bytes - 8) < value) as usize));
}

/**
 * Writes each value's bin: 0 for NaN, else 1 plus the number of edges below it. There are 256 edges, the last two and any
 * unused ones infinite. Four searches run side by side, so up to three more values are read and bins written.
 */
export function binValues(values: usize, count: usize, edges: usize, firstStep: usize, bins: usize): void {
  for (const end = bins + count; bins < end; bins += 4, values += 32) {
    const a = load<f64>(values);
    const b = load<f64>(values, 8);
    const c = load<f64>(values, 16);
    const d = load<f64>(values, 24);
    let atA = edges;
    let atB = edges;
    let atC = edges;
    let atD = edges;
    for (let bytes = firstStep << 3; bytes >= 8; bytes >>= 1) {
      atA = inline.always(step(atA, a, bytes));
      atB = inline.always(step(atB, b, bytes));
      atC = inline.always(step(atC, c, bytes));
      atD = inline.always(step(atD, d, bytes));
    }
    store<u8>(bins, ((atA - edges) >> 3) + ((a <= Infinity) as usize));
    store<u8>(bins, ((atB - edges) >> 3) + ((b <= Infinity) as usize), 1);
    store<u8>(bins, ((atC - edges) >> 3) + ((c <= Infinity) as usize), 2);
    store<u8>(bins, ((atD - edges) >> 3) + ((d <= Infinity) as usize), 3);
  }
}
