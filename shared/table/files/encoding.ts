import { isUtf8 } from "node:buffer";
import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/words.ts";
import { ByteStream } from "./bytes.ts";
import { binaryFile, MAGIC_BYTES } from "./magic.ts";

/** The standard name of an encoding. */
export function encodingNamed(label: string): string {
  // Python's spellings, such as utf_8_sig and latin-1.
  const spelling = label
    .toLowerCase()
    .replace(/[-_]|sig$/g, "")
    .replace("utf", "utf-");
  for (const candidate of [label, spelling]) {
    try {
      return new TextDecoder(candidate).encoding;
    } catch {}
  }
  throw new InputError(`data.encoding is ${quote(label)}, which is not known. Try utf-8, utf-16le or windows-1252.`);
}

/** A delimiter or quote byte means the same in these wherever it stands, so their files are scanned as they are. */
function keepsAscii(encoding: string): boolean {
  return /^(utf-8|windows-|iso-8859-|koi8-|ibm866|macintosh|x-mac-)/.test(encoding);
}

/** By its byte-order mark, or by the zero bytes that ASCII characters have in UTF-16. */
function wideEncoding(head: Buffer): string | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  if (!head.includes(0)) return undefined;
  const zeros = [0, 0];
  for (let at = 0; at < head.length; at++) if (head[at] === 0) zeros[at % 2]++;
  if (Math.max(...zeros) < head.length / 4 || Math.min(...zeros) > head.length / 32) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

/** Text may have a stray NUL, but not many control characters. */
function isBinary(head: Buffer): boolean {
  return head.includes(0) && head.filter((byte) => byte < 9 || (byte > 13 && byte < 27)).length > head.length / 32;
}

async function* toUtf8(stream: ByteStream, encoding: string, label: string): AsyncGenerator<Uint8Array> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const convert = (bytes?: Uint8Array) => {
    try {
      return Buffer.from(decoder.decode(bytes, { stream: bytes !== undefined }));
    } catch {
      throw new InputError(`${label} is not valid ${encoding} throughout. Set data.encoding, or save it as UTF-8.`);
    }
  };
  for await (const bytes of stream) yield convert(bytes);
  yield convert();
}

export interface DecodedText {
  stream: ByteStream;
  /** Of the stream's bytes. Without one, what is not UTF-8 is taken as Windows-1252. */
  encoding?: string;
  /** The stream's offsets are not the file's. */
  isConverted: boolean;
}

/** A byte-order mark wins over the setting, which may be meant for other files. A UTF-8 one stays in the stream. */
export async function decodedText(stream: ByteStream, stated: string | undefined, label: string): Promise<DecodedText> {
  const head = await stream.peek(MAGIC_BYTES);
  if (/^(fffe0000|0000feff)/.test(head.toString("hex", 0, 4))) {
    throw new InputError(`${label} is in UTF-32, which bucketfit does not read. Save it as UTF-8.`);
  }
  const encoding = wideEncoding(head) ?? (markBytes(head) > 0 && stated ? "utf-8" : stated);
  if (encoding !== undefined && !keepsAscii(encoding)) {
    return { stream: new ByteStream(toUtf8(stream, encoding, label)), encoding: "utf-8", isConverted: true };
  }
  if (isBinary(head)) throw binaryFile(label);
  return { stream, encoding, isConverted: false };
}

/** The length of the UTF-8 byte-order marks that the text starts with. */
export function markBytes(head: Buffer): number {
  let length = 0;
  while (head[length] === 0xef && head[length + 1] === 0xbb && head[length + 2] === 0xbf) length += 3;
  return length;
}

const decoders = new Map<string, TextDecoder>();

function decode(bytes: Buffer, encoding: string): string {
  const decoder = decoders.get(encoding) ?? new TextDecoder(encoding);
  decoders.set(encoding, decoder);
  // Streaming, because some versions of Node otherwise take Windows-1252 for Latin-1.
  return decoder.decode(bytes, { stream: true });
}

/** Bytes of a `DecodedText` as a string. */
export function textOf(bytes: Buffer, encoding: string | undefined): string {
  if (encoding === "utf-8" || (encoding === undefined && isUtf8(bytes))) return bytes.toString();
  if (encoding !== undefined) return decode(bytes, encoding);
  return bytes.toString("latin1").replace(/[\x80-\xff]+/g, (run) => {
    const part = Buffer.from(run, "latin1");
    return isUtf8(part) ? part.toString() : decode(part, "windows-1252");
  });
}
