import { SaxesParser } from "saxes";
import type { ByteSource } from "../../files/bytes.ts";
import { MAX_DEPTH, ROW_BYTES } from "../../limits.ts";

export type Attributes = Record<string, string | undefined>;

/** Names come without their namespace prefix, which writers choose freely. */
export interface XmlHandlers {
  open?(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

const STEP_BYTES = 64 * 1024;

function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

/** Parses a document, and pauses after each stretch of it. The parser expands no entities but XML's own. */
export async function* parseXml(source: ByteSource, { open, text, close }: XmlHandlers): AsyncGenerator<void> {
  const parser = new SaxesParser({ position: false });
  let [depth, sinceTag] = [0, 0];
  parser.on("opentag", ({ name, attributes }) => {
    if (++depth > MAX_DEPTH) throw new Error(`XML nested more than ${MAX_DEPTH} deep, which is the limit`);
    sinceTag = 0;
    open?.(localName(name), attributes as Attributes);
  });
  parser.on("closetag", ({ name }) => {
    depth--;
    close?.(localName(name));
  });
  if (text) for (const event of ["text", "cdata"] as const) parser.on(event, text);
  let decoder: TextDecoder | undefined;
  for await (const bytes of source) {
    decoder ??= new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-8");
    for (let at = 0; at < bytes.length; at += STEP_BYTES) {
      const stretch = bytes.subarray(at, at + STEP_BYTES);
      sinceTag += stretch.length;
      if (sinceTag > ROW_BYTES) throw new Error("a cell of more than 8 MiB, which is the limit");
      parser.write(decoder.decode(stretch, { stream: true }));
      yield;
    }
  }
  parser.close();
}

export async function readXml(source: ByteSource, handlers: XmlHandlers): Promise<void> {
  for await (const _ of parseXml(source, handlers));
}

/** Gathers the runs of a rich string, without the phonetic readings that East Asian text may carry. */
export class RichText {
  private gathered = "";
  private isInText = false;
  private isPhonetic = false;

  open(name: string): void {
    if (name === "rPh") this.isPhonetic = true;
    this.isInText = name === "v" || (name === "t" && !this.isPhonetic);
  }

  readonly text = (text: string): void => {
    if (this.isInText) this.gathered += text;
  };

  close(name: string): void {
    if (name === "rPh") this.isPhonetic = false;
    this.isInText = false;
  }

  /** Characters that XML forbids are written as `_x000D_`. */
  take(): string {
    const text = this.gathered;
    this.gathered = "";
    if (!text.includes("_x")) return text;
    return text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  }
}
