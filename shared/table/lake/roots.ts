// Recognises the tables that files belong to.
import { InputError } from "../../base/errors.ts";
import type { ObjectInfo, Store } from "../../store/store.ts";

export interface TableRoot {
  format: "delta" | "iceberg" | "hudi";
  /** Its folder, without a final slash. */
  root: string;
  /** Iceberg: the file that a path or a catalog names, in place of the latest. */
  metadataFile?: string;
}

/** Elsewhere, and without a number, such a name may be that of data. */
export const ICEBERG_METADATA = /\/(metadata\/[^./][^/]*|(v\d+|\d+-[\da-f-]{36})(\.gz)?)\.metadata\.json(\.gz)?$/;

/** In order of precedence: a Delta table may keep Iceberg metadata too, which lags behind. */
const SIGNS: [TableRoot["format"], folder: string, sign: RegExp][] = [
  ["delta", "_delta_log", /^(.*?)\/_delta_log\//],
  ["hudi", ".hoodie", /^(.*?)\/\.hoodie\//],
  [
    "iceberg",
    "metadata",
    /^(.*)\/metadata\/((v\d+|\d+-[^/]*)(\.gz)?\.metadata\.json(\.gz)?|snap-\d+-[^/]*\.avro|[\da-f-]{36}-m\d+\.avro)$/,
  ],
];
export const TITLES = { delta: "Delta Lake", iceberg: "Iceberg", hudi: "Hudi" };
const FILES_PROBED = 16;

export const folderOf = (address: string): string => address.slice(0, Math.max(0, address.lastIndexOf("/")));

export const nameOf = (address: string): string => address.slice(address.lastIndexOf("/") + 1);

export const mayBeParquet = (address: string): boolean =>
  !/\.([ct]sv|txt|jsonl?|gz|zip|zst|bz2|xz|avro|xlsx)$/i.test(address);

/** The folders above an address, the nearest first. The root of a disk is the empty string. */
export function foldersAbove(address: string): string[] {
  const folders: string[] = [];
  for (let folder = address; folder.includes("/") && !/^s3:\/\/[^/]*$/.test(folder); ) {
    folder = folderOf(folder);
    folders.push(folder);
  }
  return folders;
}

/** The tables whose metadata is among these files, by their folders. */
export function rootsAmong(files: readonly ObjectInfo[]): Map<string, TableRoot> {
  const roots = new Map<string, TableRoot>();
  for (const [format, folder, sign] of SIGNS) {
    const step = `/${folder}/`;
    for (const { address } of files) {
      const root = address.includes(step) ? sign.exec(address)?.[1] : undefined;
      if (root !== undefined && !roots.has(root) && !/\/(\.hoodie|_delta_log)(\/|$)/.test(root))
        roots.set(root, { format, root });
    }
  }
  return roots;
}

/** An archive is read in one go, so the dead files of a table inside it could not be told from the live ones. */
export function refuseTableMember(archive: string, member: string): void {
  const format = SIGNS.find(([, , sign]) => sign.test(`/${member}`))?.[0];
  if (format)
    throw new InputError(
      `${archive} holds a table in the ${TITLES[format]} format, whose files may be dead. Unpack it first.`,
    );
}

export function rootOfMetadata(metadataFile: string): TableRoot {
  return { format: "iceberg", root: folderOf(metadataFile).replace(/\/metadata$/, ""), metadataFile };
}

/** Looks for a table in the folders above a path, and remembers what it saw. */
export class RootFinder {
  private readonly probed = new Map<string, Promise<TableRoot | undefined>>();

  constructor(private readonly store: Store) {}

  private async probe(folder: string): Promise<TableRoot | undefined> {
    // The right to read a path need not reach the folders above it.
    const unlessDenied = (error: unknown) => (error instanceof InputError ? [] : Promise.reject(error));
    const listings = SIGNS.map(([, name]) =>
      this.store.list(`${folder}/${name}/`, { max: FILES_PROBED }).catch(unlessDenied),
    );
    return rootsAmong((await Promise.all(listings)).flat()).get(folder);
  }

  async above(address: string): Promise<TableRoot | undefined> {
    const probes = foldersAbove(address).map((folder) => {
      if (!this.probed.has(folder)) this.probed.set(folder, this.probe(folder));
      return this.probed.get(folder);
    });
    return (await Promise.all(probes)).find(Boolean);
  }
}
