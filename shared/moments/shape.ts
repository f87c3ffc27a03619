import { InputError } from "../base/errors.ts";
import { count, quote } from "../base/words.ts";
import { bagLabel, type Design } from "../features/design.ts";
import type { ExperimentShape } from "../features/experiment.ts";
import { type GramShape, gramLengths } from "../kernels/gram.ts";

/** A reducer holds a few square matrices of this size, at 50 MB each. */
const MAX_FEATURES = 2500;
/** For the moments of all parts together. A mapper holds them about three times while it stores them. */
const MAX_MOMENT_BYTES = 80 * 2 ** 20;

/** The moments' columns are the dense features, the target, and then the other features. */
export function momentShape(design: Design): Required<GramShape> {
  const dense = design.dense.length;
  const reach = new Uint32Array(design.width - dense).map((_, column) => column);
  for (const { encoding, first, width } of design.slots) {
    // Two levels of one category never meet in a row.
    if (encoding.kind !== "hash") reach.fill(first - dense, first - dense, first - dense + width);
  }
  return { columns: dense + 1, reach };
}

export function momentColumn(design: Design, feature: number): number {
  return feature < design.dense.length ? feature : feature + 1;
}

/** The size of one part's moments, with an allowance for the objects that hold them. */
export function momentBytes(design: Design): number {
  return 2048 + 8 * Object.values(gramLengths(momentShape(design))).reduce((sum, length) => sum + length);
}

/** Whether there is room for the moments of every part, in each of `files` files where those are kept apart. */
export function fitsInMoments({ design, partRows }: Pick<ExperimentShape, "design" | "partRows">, files = 1): boolean {
  return design.width <= MAX_FEATURES && momentBytes(design) * partRows.length * files <= MAX_MOMENT_BYTES;
}

function widestTerm({ design, config }: ExperimentShape): { what: string; width: number; remedy: string } {
  const hashed = "exclude it, or lower features.hashBits to 11 or less";
  const degree = config.features.polynomial ?? 1;
  const terms = [
    ...design.bags.map((bag) => ({ what: bagLabel(bag), width: bag.width, remedy: hashed })),
    ...design.slots.map(({ name, width, encoding }) => ({
      what: `the category ${quote(name)}`,
      width,
      remedy: encoding.kind === "hash" ? hashed : "exclude it, or merge its rare levels with features.minCount",
    })),
    {
      what: degree > 1 ? `features.polynomial: ${degree}` : "the number columns",
      width: design.dense.length,
      remedy: `${degree > 1 ? "lower the degree, or " : ""}name fewer columns in features.include`,
    },
  ];
  return terms.reduce((widest, term) => (term.width > widest.width ? term : widest));
}

/** For a setting, such as `features.pca`, that needs the moments of a design that is too wide for them. */
export function tooWideError(experiment: ExperimentShape, setting: string): InputError {
  const { design, partRows } = experiment;
  const { what, width, remedy } = widestTerm(experiment);
  const parts = design.width > MAX_FEATURES ? 0 : Math.floor(MAX_MOMENT_BYTES / momentBytes(design));
  const limit = parts ? ` in each of ${partRows.length} folds` : ` (the limit is ${count(MAX_FEATURES, "feature")})`;
  return new InputError(
    `${setting} needs the covariances of all ${count(design.width, "feature")}, which do not fit in memory${limit}. ` +
      `The widest part is ${what}, with ${count(width, "feature")}: ${remedy}. ` +
      `Or ${parts > 1 ? `use at most ${parts} folds, or ` : ""}remove ${setting}.`,
  );
}
