// Which files of a Delta log make up a version.
import { InputError } from "../../../base/errors.ts";
import type { ObjectInfo } from "../../../store/store.ts";

const COMMIT = /^(\d{20})\.json$/;
const CHECKPOINT = /^(\d{20})\.checkpoint\.(?:parquet|\d{10}\.(\d{10})\.parquet|([\da-f-]{36}\.(?:json|parquet)))$/;

export interface Segment {
  version: number;
  /** The parts of the latest checkpoint up to the version, if there is one. */
  checkpoint: ObjectInfo[];
  /** Those after it, in order. */
  commits: ObjectInfo[];
}

/** Version -> the parts of one complete checkpoint. */
function completeCheckpoints(files: [name: string, ObjectInfo][]): Map<number, ObjectInfo[]> {
  const attempts = new Map<string, ObjectInfo[]>();
  const complete = new Map<number, ObjectInfo[]>();
  for (const [name, file] of files) {
    const [, version, parts, unique] = CHECKPOINT.exec(name) ?? [];
    if (version === undefined || file.size === 0) continue;
    const key = [version, parts, unique].join();
    const found = [...(attempts.get(key) ?? []), file];
    attempts.set(key, found);
    if (found.length === Number(parts ?? 1)) complete.set(Number(version), found);
  }
  return complete;
}

const latestOf = (versions: number[]) => versions.reduce((a, b) => Math.max(a, b), -1);

/** `listing` is that of `_delta_log/`. */
export function segmentOf(root: string, listing: ObjectInfo[], wanted?: number | string): Segment {
  const start = `${root}/_delta_log/`.length;
  const files = listing.map((file): [string, ObjectInfo] => [file.address.slice(start), file]);
  const commits = new Map(
    files.filter(([name]) => COMMIT.test(name)).map(([name, file]) => [Number.parseInt(name, 10), file]),
  );
  const checkpoints = completeCheckpoints(files);
  const latest = latestOf([...commits.keys(), ...checkpoints.keys()]);
  if (latest < 0)
    throw new InputError(`${root} is a Delta Lake table whose _delta_log holds no commit. Copy all of the table.`);
  const version = Number(wanted ?? latest);
  if (version > latest)
    throw new InputError(`data.version is ${wanted}, but the latest version of ${root} is ${latest}.`);

  const base = latestOf([...checkpoints.keys()].filter((own) => own <= version));
  const segment: Segment = { version, checkpoint: checkpoints.get(base) ?? [], commits: [] };
  for (let next = base + 1; next <= version; next++) {
    const commit = commits.get(next);
    if (!commit) {
      const later = [...checkpoints.keys()].find((own) => own > version);
      const remedy = later ? `Set data.version to ${later} or later.` : "Copy all of its _delta_log.";
      throw new InputError(
        `Version ${version} of ${root} cannot be read, since its log lacks commit ${next}. ${remedy}`,
      );
    }
    segment.commits.push(commit);
  }
  return segment;
}
