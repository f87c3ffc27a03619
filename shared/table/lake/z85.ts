const ALPHABET = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";

/** The base 85 of ZeroMQ, in which Delta writes short deletion vectors and the names of the others. */
export function decodeZ85(text: string): Buffer {
  const digits = [...text].map((character) => ALPHABET.indexOf(character));
  if (digits.length % 5 !== 0 || digits.includes(-1)) throw new Error("a deletion vector is not written in Z85");
  const bytes = Buffer.alloc((digits.length / 5) * 4);
  for (let word = 0; 5 * word < digits.length; word++) {
    const value = digits.slice(5 * word, 5 * word + 5).reduce((sum, digit) => 85 * sum + digit);
    bytes.writeUInt32BE(value, 4 * word);
  }
  return bytes;
}
