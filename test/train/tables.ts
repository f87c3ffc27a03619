import { randomNumbers } from "../../shared/base/random.ts";
import { csv } from "../support/files.ts";

/** CSV of `length` generated rows. `make` gets a seeded source of uniform numbers and the row's index. */
export function generated(length, make, seed = 18) {
  const random = randomNumbers(seed);
  return csv(Array.from({ length }, (_, row) => make(random, row)));
}

/** Generated short messages, of which those with "free" or "prize" are spam. */
export function messages() {
  const words = "see you at home later lunch call me today maybe the train is late again über okay thanks".split(" ");
  return generated(400, (random, row) => {
    const text = Array.from({ length: 6 }, () => words[Math.floor(words.length * random())]);
    if (row % 4 === 0) text.splice(2, 0, random() < 0.5 ? "FREE" : "prize!");
    return { label: row % 4 === 0 ? "spam" : "ham", message: text.join(" ") };
  });
}
