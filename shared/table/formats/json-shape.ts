// How the top of a JSON text arranges its rows.

import { InputError } from "../../base/errors.ts";
import { list, quote } from "../../base/words.ts";
import type { ByteStream } from "../files/bytes.ts";
import { ROW_BYTES } from "../limits.ts";
import { fold } from "../names.ts";
import { decoded, knownNames } from "./header.ts";
import type { SniffContext } from "./text-format.ts";

interface Member {
  key: string;
  /** Of its value. */
  start: number;
  isEmptyArray: boolean;
  isArrayOfObjects: boolean;
}

/** The members of the object that opens at `start`, as far as the text goes, and the offset after it if it ends. */
export function outline(text: string, start: number): { members: Member[]; end?: number } {
  const tokens = /"([^"\\]*(?:\\.[^"\\]*)*)(?:"(\s*:\s*)?|\\?$)|[{}[\]]/gs;
  const arrayStart = /\[\s*([{\]])/y;
  const members: Member[] = [];
  let depth = 0;
  tokens.lastIndex = start;
  for (let token = tokens.exec(text); token; token = tokens.exec(text)) {
    const [whole, key, colon] = token;
    if (key === undefined) depth += "{[".includes(whole) ? 1 : -1;
    if (depth === 0) return { members, end: tokens.lastIndex };
    if (depth > 1 || colon === undefined) continue;
    arrayStart.lastIndex = tokens.lastIndex;
    const first = arrayStart.exec(text)?.[1];
    members.push({
      key: decoded(key),
      start: tokens.lastIndex,
      isEmptyArray: first === "]",
      isArrayOfObjects: first === "{",
    });
  }
  return { members };
}

/** Whether the first object shares its line with a second, as Firehose writes them. */
export function joinsObjects(text: string): boolean {
  const { end } = /^\s*\{/.test(text) ? outline(text, 0) : {};
  return end !== undefined && /^[ \t]*,?[ \t]*\{/.test(text.slice(end, end + 100));
}

export interface Wrapper {
  /** Of the array of rows. */
  start: number;
  notes: string[];
}

/** A file of one row is one object too, so the names that the config, the model or the first file give decide. */
function isWrapper(text: string, members: Member[], holder: Member, context: SniffContext): boolean {
  const known = knownNames(context);
  const countKnown = (some: Member[]) => {
    const keys = new Set(some.map(({ key }) => fold(key)));
    return [...known].filter((name) => keys.has(name) || keys.has(name.replace(/[.[].*/, ""))).length;
  };
  if (holder.isEmptyArray) return countKnown(members) === 0 && (members.length === 1 || known.size > 0);
  const inner = outline(text, text.indexOf("{", holder.start)).members;
  return countKnown([holder]) === 0 && countKnown(inner) >= countKnown(members);
}

/** Finds the rows of a text that is one object with an array of them under one key. It takes nothing from the stream. */
export async function findWrapper(
  stream: ByteStream,
  start: number,
  label: string,
  context: SniffContext,
): Promise<Wrapper | undefined> {
  for (let length = start + 2 ** 14; ; length *= 8) {
    const text = (await stream.peek(length)).toString("latin1");
    if (!/^\s*\{/.test(text.slice(start, start + 1000))) return undefined;
    const { members, end } = outline(text, start);
    if (end !== undefined && text.slice(end).trim() !== "") return undefined;
    if (text.length === length && length <= ROW_BYTES) continue;
    const holders = members.filter(({ isArrayOfObjects }) => isArrayOfObjects);
    const holder = holders[0] ?? members.find(({ isEmptyArray }) => isEmptyArray);
    if (!holder || !isWrapper(text, members, holder, context)) return undefined;
    if (holders.length > 1) {
      throw new InputError(
        `${label} is one JSON object with rows under ${list(holders.map(({ key }) => quote(key)))}. Save one of those arrays alone, as with jq.`,
      );
    }
    const note = `the rows are those under ${quote(holder.key)}. The keys beside it were passed over.`;
    return { start: holder.start, notes: members.length > 1 ? [note] : [] };
  }
}
