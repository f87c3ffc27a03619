/** A bijective hash of a 32-bit integer: every input bit flips each output bit about half of the time. */
export function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return (x ^ (x >>> 15)) >>> 0;
}

/** A seed for one purpose, so that draws for different purposes are independent. */
export function seedFor(seed: number, purpose: string): number {
  let state = mix(mix(seed) + Math.floor(seed / 2 ** 32));
  for (let i = 0; i < purpose.length; i++) state = mix(state + purpose.charCodeAt(i));
  return state;
}

/** A number in [0, 1) that follows from the seed and a row's position alone. */
export function uniformAt(seed: number, position: number): number {
  const high = Math.imul(position / 2 ** 32, 0x9e3779b9);
  return mix(((mix(position ^ seed) | 0) + (seed | 0) + high) | 0) / 2 ** 32;
}

export function randomNumbers(seed: number): () => number {
  const stream = mix(seed);
  let drawn = 0;
  return () => uniformAt(stream, drawn++);
}
