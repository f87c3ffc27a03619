import { createHash } from "node:crypto";
import { InputError } from "../base/errors.ts";
import { type Store, unlessMissing } from "../store/store.ts";
import { fromPlain, toPlain } from "./file-arrays.ts";
import type { SavedModel } from "./learner.ts";

export const FORMAT_VERSION = 2;
const LINE_LENGTH = 100;

/** What `model.json` holds beside the model. */
interface Envelope {
  formatVersion?: unknown;
  /** Of the rest of the document, whatever its layout and order of keys. */
  checksum?: string;
  /** Of `model.bin`, if there is one. */
  binaryChecksum?: string;
}

const sha256 = (content: string | Uint8Array) => createHash("sha256").update(content).digest("hex");
const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

function checksumOf(document: object): string {
  const sorted = (_key: string, value: unknown) =>
    isObject(value) && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return sha256(JSON.stringify(document, sorted));
}

/** JSON that keeps -0, with a list of numbers or a short record on one line. */
function print(value: unknown, indent = ""): string {
  if (!isObject(value)) return Object.is(value, -0) ? "-0" : JSON.stringify(value);
  const inner = `${indent}  `;
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const items = Array.isArray(value)
    ? value.map((item) => print(item, inner))
    : Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}: ${print(item, inner)}`);
  const line = items.join(", ");
  if (line.length <= LINE_LENGTH || (Array.isArray(value) && !value.some(isObject))) return open + line + close;
  return `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}

/** `model.json`, and `model.bin` if the model has long arrays. Every number is kept to the bit. */
export function modelFiles(model: SavedModel): Record<string, Uint8Array | string> {
  const { plain, binary } = toPlain(model);
  const large = binary.length > 0;
  const document = { ...(plain as object), ...(large && { binaryChecksum: sha256(binary) }) };
  return {
    "model.json": `${print({ ...document, checksum: checksumOf(document) })}\n`,
    ...(large && { "model.bin": binary }),
  };
}

function damaged(address: string, sign: string): InputError {
  return new InputError(`${address} is damaged: ${sign}. Copy the run's folder again, or train again.`);
}

/** `run` is the address of a run's folder, or of its `model.json`. */
export const folderOf = (run: string) => run.replace(/([/\\]model\.json|[/\\]+)$/, "");

/** One of a run's files, if it is there. */
export async function readJson<Content>(store: Store, address: string): Promise<Content | undefined> {
  const bytes = await store.read(address).catch(unlessMissing);
  try {
    return bytes && JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    throw damaged(address, "it is not complete JSON");
  }
}

function openEnvelope(document: unknown, address: string): Envelope {
  const { checksum, ...rest }: Envelope = isObject(document) ? document : {};
  if (typeof rest.formatVersion !== "number") {
    throw new InputError(`${address} is not a bucketfit model. Name the folder of a training run.`);
  }
  if (rest.formatVersion > FORMAT_VERSION) {
    throw new InputError(
      `${address} has format version ${rest.formatVersion}, and this bucketfit reads up to version ${FORMAT_VERSION}. Upgrade bucketfit.`,
    );
  }
  if (checksum !== checksumOf(rest)) throw damaged(address, "its content does not match its checksum");
  return rest;
}

async function readBinary(store: Store, address: string, checksum: string): Promise<Uint8Array> {
  const binary = await store.read(address).catch(unlessMissing);
  if (!binary) throw new InputError(`${address} is missing. It belongs to model.json: copy the two together.`);
  if (sha256(binary) !== checksum) throw damaged(address, "it is not the file that model.json was saved with");
  return binary;
}

async function noModel(store: Store, folder: string): Promise<InputError> {
  if (await store.stat(`${folder}/result.json`)) {
    return new InputError(`${folder} holds a run that trained no model. Name the folder of a training run.`);
  }
  return new InputError(`${folder} holds no model.json. Name the folder of a finished training run: runs/NAME/RUN_ID.`);
}

/** `run` is the absolute address of a run's folder, or of its `model.json`. */
export async function readModel(store: Store, run: string): Promise<SavedModel> {
  const folder = folderOf(run);
  const address = `${folder}/model.json`;
  const document = await readJson(store, address);
  if (document === undefined) throw await noModel(store, folder);
  const { binaryChecksum, ...plain } = openEnvelope(document, address);
  const binary = binaryChecksum ? await readBinary(store, `${folder}/model.bin`, binaryChecksum) : new Uint8Array(0);
  return fromPlain(plain, binary) as SavedModel;
}
