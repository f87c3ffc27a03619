import { existsSync, rmdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { codeOf, InputError } from "../../shared/base/errors.ts";
import { claim, claimsOn, isClaim, namesIn, release } from "./claim.ts";

const OBSTACLES: Record<string, string> = {
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the file system is read-only",
  ENOTDIR: "a file stands where a folder is needed",
  EEXIST: "a file stands where a folder is needed",
  ENOENT: "it cannot be made",
  ENAMETOOLONG: "the name is too long",
};

/** A run's hidden work folder. It lies beside the output, so that the output arrives by a rename. */
export class Workspace {
  /** Where the job writes its run folder. */
  readonly staged: string;
  /** The folders above it that were made for it, innermost first. */
  private readonly made: string[] = [];
  private readonly claim: string;

  /** `output` is the folder or file that the user asked for. */
  constructor(
    readonly folder: string,
    readonly output: string,
  ) {
    this.staged = join(folder, "staged");
    for (let above = dirname(folder); !existsSync(above) && above !== dirname(above); above = dirname(above)) {
      this.made.push(above);
    }
    try {
      this.claim = claim(folder);
    } catch (error) {
      const obstacle = OBSTACLES[codeOf(error) ?? ""];
      throw obstacle
        ? new InputError(`Cannot write to ${output}: ${obstacle}. Choose another place with --out.`)
        : error;
    }
    const rival = claimsOn(folder).find(({ path }) => path !== this.claim);
    if (rival) {
      this.leave();
      throw new InputError(
        `Process ${rival.pid} is writing to ${output}. Wait for it, or choose another place with --out. ` +
          `If that process is no run, delete ${rival.path}.`,
      );
    }
  }

  /** Forgets an interrupted run. */
  clear(): void {
    for (const name of namesIn(this.folder)) {
      if (!isClaim(name)) rmSync(join(this.folder, name), { recursive: true, force: true });
    }
  }

  leave(): void {
    release(this.claim);
  }

  remove(): void {
    this.leave();
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
    try {
      for (const folder of this.made) rmdirSync(folder);
    } catch {
      // It holds the output, or another run's.
    }
  }
}
