import { fold } from "../names.ts";
import type { SniffContext } from "./text-format.ts";

/** Makes keys that differ only in letter case one column, under the spelling that the input or the model has first. */
export class KeySpellings {
  private readonly byFolded = new Map<string, string>();
  private readonly spellings = new Map<string, string>();
  /** Only the sample adds spellings: what a worker would learn depends on where its chunk starts. */
  private readonly learns: boolean;

  constructor({ reference, hints }: SniffContext) {
    this.learns = reference === undefined;
    for (const name of [...(hints.trained?.columns.map((column) => column.name) ?? []), ...(reference?.names ?? [])]) {
      this.spellings.set(name, name);
      if (!this.byFolded.has(fold(name))) this.byFolded.set(fold(name), name);
    }
  }

  private spellingOf(key: string): string {
    let spelling = this.spellings.get(key);
    if (spelling === undefined) {
      spelling = this.byFolded.get(fold(key)) ?? key;
      if (this.learns) this.byFolded.set(fold(key), spelling);
      this.spellings.set(key, spelling);
    }
    return spelling;
  }

  /** `cells` are names and values by turns. A record that has both spellings keeps both. */
  respell(cells: unknown[]): void {
    for (let i = 0; i < cells.length; i += 2) {
      const spelling = this.spellingOf(cells[i] as string);
      if (spelling !== cells[i] && !cells.some((cell, at) => at % 2 === 0 && cell === spelling)) cells[i] = spelling;
    }
  }
}
